import { LoudnessError } from "../src/errors.ts";
import { concat } from "../src/io/reader.ts";
import type { Limits } from "./options.ts";
import { HttpError } from "./problem.ts";
import type { Holder } from "./slots.ts";

/** How much of a refused body is still read. A client that is cut off while it sends may never see the answer. */
const COURTESY = { bytes: 64 * 2 ** 20, idleMs: 250, totalMs: 2000 };
/** A wait is looked at this often. */
const TICK_MS = 500;

function tooLarge(limit: number): LoudnessError {
  return new LoudnessError("limit-exceeded", `The body is too large: the limit is ${limit} bytes.`);
}

/** A request's body, counted and timed as it streams in. Hono's own `bodyLimit` would hold a chunked body whole. */
export class Body implements Holder {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  readonly #limits: Limits;
  readonly #stated: number;
  #bytes = 0;
  #lagMs = 0;
  #mustGiveWay = false;
  #ended: boolean;

  constructor(request: Request, limits: Limits) {
    this.#stated = Number(request.headers.get("content-length"));
    this.#reader = request.body?.getReader();
    this.#limits = limits;
    this.#ended = !this.#reader;
  }

  /** So many have been read. */
  get bytes(): number {
    return this.#bytes;
  }

  /** Only waiting for the client adds to it, and bytes take from it at the least rate. Nothing is saved up. */
  get lagMs(): number {
    return this.#lagMs;
  }

  giveWay(): void {
    this.#mustGiveWay = true;
  }

  /** The rest of the body. Leaving it early does not end it. */
  async *chunks(maxBytes: number = this.#limits.maxBytes): AsyncGenerator<Uint8Array> {
    if (this.#stated > maxBytes) throw tooLarge(maxBytes);
    for (;;) {
      const chunk = await this.#read(this.#limits.idleMs);
      if (!chunk) return;
      if (this.#bytes > maxBytes) throw tooLarge(maxBytes);
      yield chunk;
    }
  }

  async json(): Promise<unknown> {
    const parts: Uint8Array[] = [];
    for await (const chunk of this.chunks(Math.min(this.#limits.maxBytes, this.#limits.maxJsonBytes))) {
      parts.push(chunk);
    }
    try {
      return JSON.parse(new TextDecoder().decode(concat(parts)));
    } catch {
      throw new LoudnessError("invalid-option", "The body must be JSON with summaries, or multipart with file parts.");
    }
  }

  /** Reads a little further and lets go. Tells whether the body came to its end. */
  async release(): Promise<boolean> {
    const bytes = this.#bytes + COURTESY.bytes;
    const deadline = Date.now() + COURTESY.totalMs;
    try {
      while (!this.#ended && this.#bytes < bytes && Date.now() < deadline) await this.#readSoon();
    } catch { /* It is being given up anyway. */ }
    try {
      // workerd never frees a broken-off request whose reader is still locked to it.
      this.#reader?.releaseLock();
    } catch { /* A stalled read is still waiting, and ends with the connection. */ }
    return this.#ended;
  }

  #tooSlow(): HttpError {
    const { idleMs, minBytesPerSecond } = this.#limits;
    const behind = this.#mustGiveWay ? "while the server was full" : `by ${idleMs} ms`;
    return new HttpError(
      408,
      "io",
      `The upload stalled, or fell behind ${minBytesPerSecond} bytes a second, ${behind}.`,
    );
  }

  #readSoon(): Promise<unknown> {
    this.#lagMs = 0;
    return this.#read(COURTESY.idleMs);
  }

  async #read(maxLagMs: number): Promise<Uint8Array | undefined> {
    if (this.#ended) return undefined;
    let counted = Date.now();
    const isTooSlow = (): boolean => {
      const now = Date.now();
      this.#lagMs += now - counted;
      counted = now;
      return this.#mustGiveWay || this.#lagMs >= maxLagMs;
    };
    let timer: ReturnType<typeof setInterval> | undefined;
    const { done, value } = await new Promise<{ done: boolean; value?: Uint8Array }>((resolve, reject) => {
      timer = setInterval(() => isTooSlow() ? reject(this.#tooSlow()) : undefined, Math.min(TICK_MS, maxLagMs));
      this.#reader!.read().then(resolve, () => reject(new LoudnessError("io", "The upload was broken off.")));
    }).finally(() => clearInterval(timer));
    const length = value?.length ?? 0;
    this.#ended = done;
    this.#bytes += length;
    this.#lagMs -= 1000 * length / this.#limits.minBytesPerSecond;
    if (isTooSlow() && !done) throw this.#tooSlow();
    this.#lagMs = Math.max(0, this.#lagMs);
    return value;
  }
}
