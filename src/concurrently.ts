/**
 * Calls `work` on each of `items` in turn, with at most `limit` calls under way. A failure is passed on only when no
 * call is under way any more.
 */
export async function forEachConcurrently<Item>(
  items: readonly Item[],
  limit: number,
  work: (item: Item, index: number) => Promise<void>,
): Promise<void> {
  const queue = items.entries();
  const running = Array.from({ length: Math.min(limit, items.length) }, async () => {
    for (const [index, item] of queue) await work(item, index);
  });
  await Promise.allSettled(running);
  await Promise.all(running);
}
