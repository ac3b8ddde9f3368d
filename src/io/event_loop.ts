/**
 * Lets a busy thread's other tasks run, messages from other threads among them.
 *
 * A thread receives a message only when it yields to the event loop, and yielding is too slow to do at every step. So a
 * worker counts the messages that it sends, in shared memory, and the main thread yields early when one is unread.
 * Otherwise a worker would sit idle after each short file.
 */

const runtime = globalThis as { setImmediate?(task: () => void): void; Deno?: unknown };

/** This thread's connections to other threads. */
const connections = new Set<{ unreadCount?: Int32Array }>();

/**
 * Deno yields by a message to itself. It holds a worker's messages back for some thirty `setImmediate`s in a row, and
 * it takes 10 ms to load its timers. One channel serves every time, since each new one takes kilobytes that are slow to
 * be freed. It is open only while there is a connection, since it would keep the process alive.
 */
let channel: MessageChannel | undefined;
const waiting: (() => void)[] = [];

/** Waits until the thread's other tasks have had a turn. */
export function yieldToEventLoop(): Promise<void> {
  return new Promise((resolve) => {
    if (!channel) return void (runtime.setImmediate ?? setTimeout)(resolve);
    waiting.push(resolve);
    channel.port2.postMessage(undefined);
  });
}

/** Whether a worker's message is waiting for this thread. */
export function hasUnreadMessage(): boolean {
  for (const { unreadCount } of connections) {
    if (unreadCount && Atomics.load(unreadCount, 0) > 0) return true;
  }
  return false;
}

/** Notes a connection to another thread. It gives the function to call when that has been closed. */
export function addConnection(unreadCount?: Int32Array): () => void {
  const connection = { unreadCount };
  connections.add(connection);
  if (runtime.Deno && !channel) {
    channel = new MessageChannel();
    channel.port1.onmessage = (): void => waiting.shift()?.();
  }
  return () => {
    connections.delete(connection);
    if (connections.size > 0 || !channel) return;
    channel.port1.close();
    channel.port2.close();
    channel = undefined;
    for (const resolve of waiting.splice(0)) resolve();
  };
}
