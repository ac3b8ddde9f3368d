/**
 * A busy thread hears of a message only when it gives other tasks a turn, and a turn is too dear to take at every step.
 * So a worker has a bell: a count, in shared memory, of its messages that have not been heard yet.
 */

import type { Port, Thread } from "./runtime.ts";

const bells = new Set<Int32Array>();

/** Gives `thread` a bell. A page that is not isolated has no shared memory, but leaves all the work to its workers. */
export function withBell(thread: Thread): Thread {
  if (typeof SharedArrayBuffer !== "function") return thread;
  const bell = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  let hasIt = false;
  bells.add(bell);
  return {
    send(message, transfer): void {
      thread.send(hasIt ? message : { ...message, bell }, transfer);
      hasIt = true;
    },
    listen: (onMessage) =>
      thread.listen((message) => {
        Atomics.sub(bell, 0, 1);
        onMessage(message);
      }),
    stop(): void {
      bells.delete(bell);
      thread.stop();
    },
  };
}

/** A worker's end of the line. If its first message brings a bell, it rings that for each one that it sends. */
export function ringingBell(port: Port): Port {
  let bell: Int32Array | undefined;
  return {
    send(message, transfer): void {
      port.send(message, transfer);
      if (bell) Atomics.add(bell, 0, 1);
    },
    listen: (onMessage) =>
      port.listen((message) => {
        bell ??= (message as { bell?: Int32Array }).bell;
        onMessage(message);
      }),
  };
}

/** Whether a worker's message is waiting for this thread. */
export function isRinging(): boolean {
  for (const bell of bells) if (Atomics.load(bell, 0) > 0) return true;
  return false;
}
