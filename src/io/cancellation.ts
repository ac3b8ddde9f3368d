/** One signal for all the work of a scan. It fires for the caller's signal, for a failure, and at the end. */
export class Cancellation {
  readonly #controller = new AbortController();
  readonly #given: AbortSignal | undefined;
  readonly #onAbort = (): void => this.cancel(this.#given!.reason);

  constructor(given: AbortSignal | undefined) {
    this.#given = given;
    given?.addEventListener("abort", this.#onAbort);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  cancel(reason: unknown): void {
    this.#controller.abort(reason);
  }

  /** Calls a function of the caller's, unless all is cancelled. If it throws, all is cancelled with its error. */
  guard(call: () => void): void {
    try {
      if (!this.signal.aborted) call();
    } catch (error) {
      this.cancel(error);
    }
  }

  /** Stops whatever is still running, and lets go of the caller's signal. */
  close(): void {
    this.#given?.removeEventListener("abort", this.#onAbort);
    this.cancel(undefined);
  }
}
