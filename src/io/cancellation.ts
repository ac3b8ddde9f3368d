/** Listening to an `AbortSignal`, and cancelling a piece of work without cancelling what it belongs to. */

/** Node warns when a signal has more than ten listeners, so all of ours on one signal share a single one. */
const listenersOf = new WeakMap<AbortSignal, Set<() => void>>();

function callListeners(this: AbortSignal): void {
  for (const listener of listenersOf.get(this)!) listener();
}

/** Calls `listener` when `signal` fires, or at once if it has. It gives the function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  if (!signal || signal.aborted) return () => {};
  const listeners = listenersOf.get(signal) ?? new Set();
  listenersOf.set(signal, listeners.add(listener));
  signal.addEventListener("abort", callListeners);
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) signal.removeEventListener("abort", callListeners);
  };
}

/** A signal for one piece of work. It fires with its parent, when `cancel` is called, and when it is closed. */
export class Cancellation {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  readonly #stopListening: () => void;

  constructor(parent: AbortSignal | undefined) {
    this.#stopListening = onAbort(parent, () => this.cancel(parent!.reason));
  }

  cancel(reason: unknown): void {
    this.#controller.abort(reason);
  }

  /** Stops whatever is still running, and lets go of the parent. */
  close(): void {
    this.#stopListening();
    this.cancel(undefined);
  }
}
