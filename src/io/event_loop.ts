/** Giving a thread's other tasks a turn. */

const runtime = globalThis as { setImmediate?(task: () => void): void; Deno?: unknown };

/**
 * Deno holds a worker's messages back for some thirty immediates in a row, but lets them through with another message,
 * and it takes 10 ms to load its timers. One channel serves all turns, since each new one takes kilobytes that are slow
 * to be freed. It is open only while this thread has a line to another, since it would keep the process alive.
 */
let channel: MessageChannel | undefined;
let lines = 0;
const waiting: (() => void)[] = [];

/** Waits until the thread's other tasks have had a turn. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (!channel) return void (runtime.setImmediate ?? setTimeout)(resolve);
    waiting.push(resolve);
    channel.port2.postMessage(undefined);
  });
}

export function lineOpened(): void {
  lines++;
  if (!runtime.Deno || channel) return;
  channel = new MessageChannel();
  channel.port1.onmessage = (): void => waiting.shift()?.();
}

export function lineClosed(): void {
  lines--;
  if (lines > 0 || !channel) return;
  channel.port1.close();
  channel.port2.close();
  channel = undefined;
  for (const resolve of waiting.splice(0)) resolve();
}
