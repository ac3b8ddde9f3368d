import { LoudnessError } from "../src/errors.ts";
import { concat } from "../src/formats/bytes/reader.ts";
import type { Limits } from "./options.ts";
import { HttpError } from "./problem.ts";

/** How much of a refused body is still read. A client that is cut off while it sends may never see the answer. */
const COURTESY = { bytes: 64 * 2 ** 20, idleMs: 250, totalMs: 2000 };

function tooLarge(limit: number): LoudnessError {
  return new LoudnessError("limit-exceeded", `The body is too large: the limit is ${limit} bytes.`);
}

/** A request's body, counted and timed as it streams in. Hono's own `bodyLimit` would hold a chunked body whole. */
export class Body {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  readonly #limits: Limits;
  readonly #stated: number;
  #bytes = 0;
  #ended: boolean;

  constructor(request: Request, limits: Limits) {
    this.#stated = Number(request.headers.get("content-length"));
    this.#reader = request.body?.getReader();
    this.#limits = limits;
    this.#ended = !this.#reader;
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
      while (!this.#ended && this.#bytes < bytes && Date.now() < deadline) await this.#read(COURTESY.idleMs);
    } catch { /* It is being given up anyway. */ }
    try {
      // workerd never frees a broken-off request whose reader is still locked to it.
      this.#reader?.releaseLock();
    } catch { /* A stalled read is still waiting, and ends with the connection. */ }
    return this.#ended;
  }

  async #read(idleMs: number): Promise<Uint8Array | undefined> {
    if (this.#ended) return undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const { done, value } = await new Promise<{ done: boolean; value?: Uint8Array }>((resolve, reject) => {
      timer = setTimeout(() => reject(new HttpError(408, "io", `The upload stalled for ${idleMs} ms.`)), idleMs);
      this.#reader!.read().then(resolve, () => reject(new LoudnessError("io", "The upload was broken off.")));
    }).finally(() => clearTimeout(timer));
    this.#ended = done;
    this.#bytes += value?.length ?? 0;
    return value;
  }
}
