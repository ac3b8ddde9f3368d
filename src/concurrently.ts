/**
 * Calls `work` on each of `items` in turn, with at most `lanes` calls under way. A lane stops at its first failure, which
 * is passed on only when all have stopped.
 */
export async function inLanes<Item>(
  items: readonly Item[],
  lanes: number,
  work: (item: Item, index: number) => Promise<void>,
): Promise<void> {
  const queue = items.entries();
  const running = Array.from({ length: Math.min(lanes, items.length) }, async () => {
    for (const [index, item] of queue) await work(item, index);
  });
  await Promise.allSettled(running);
  await Promise.all(running);
}
