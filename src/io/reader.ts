import { LoudnessError } from "../errors.ts";

/** Where bytes come from. */
export interface ByteSource {
  /** The length, given only if the source can be read at any position. */
  readonly size?: number;
  /**
   * With a `size`: the `length` bytes at `position`. Without: the next bytes, however many, or `undefined` at the end.
   * They are valid until the next call.
   */
  read(position: number, length: number): Uint8Array | undefined | Promise<Uint8Array | undefined>;
  close?(): void | Promise<void>;
}

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** Small enough to stay in cache between being read and being measured. */
export const CHUNK_BYTES = 256 * 1024;

/** Enough of the start of a file to tell a format that has no magic number. */
export const SEARCH_BYTES = 32768;

const DESCRIPTION_COMES_LAST =
  "Its audio comes before its description. Give it as a file, or move its index to the front.";

/**
 * Reads a source in the pieces that a parser wants, however it arrives. A returned view is valid until the next call;
 * copy it to keep it. It allocates only for bytes that have really arrived, never for a length that was asked for.
 */
export class ByteReader {
  position = 0;
  /** So much is read ahead, and given by `available`. */
  chunkBytes = CHUNK_BYTES;
  #source: ByteSource;
  /** The bytes from `position` on that are at hand. */
  #ahead: Uint8Array = NO_BYTES;
  /** Where chunks of a stream are joined. */
  #joined: Uint8Array = NO_BYTES;
  /** The part of the stream's last chunk that comes after `#ahead`. */
  #later: Uint8Array = NO_BYTES;

  constructor(source: ByteSource) {
    this.#source = source;
  }

  /** The length of the source, if it can be read at any position. */
  get size(): number | undefined {
    return this.#source.size;
  }

  /** What is at hand, and at least `length` bytes unless the source ends first. It does not advance. */
  async available(length: number): Promise<Uint8Array> {
    if (this.#ahead.length < length) await this.#fill(length);
    return this.#ahead.subarray(0, Math.max(length, this.chunkBytes));
  }

  /** The next `length` bytes, or fewer at the end. It does not advance. */
  async peek(length: number): Promise<Uint8Array> {
    if (this.#ahead.length < length) await this.#fill(length);
    return this.#ahead.subarray(0, length);
  }

  /** The next `length` bytes, or fewer at the end. */
  async read(length: number): Promise<Uint8Array> {
    const bytes = await this.peek(length);
    this.advance(bytes.length);
    return bytes;
  }

  /** Moves past bytes that have been peeked at. */
  advance(length: number): void {
    this.#ahead = this.#ahead.subarray(length);
    this.position += length;
  }

  /** Moves to `position`, or to the end if that comes first, and tells whether it got there. */
  async seek(position: number): Promise<boolean> {
    const distance = position - this.position;
    if (distance >= 0 && distance <= this.#ahead.length) this.advance(distance);
    else if (this.size !== undefined) {
      this.#ahead = NO_BYTES;
      this.position = Math.min(position, this.size);
    } else if (distance < 0) {
      throw new LoudnessError("unsupported-format", "This file cannot be read as a stream: its audio is out of order.");
    } else {
      while (this.position < position) {
        const bytes = await this.available(1);
        if (bytes.length === 0) break;
        this.advance(Math.min(position - this.position, this.#ahead.length));
      }
    }
    return this.position === position;
  }

  skip(length: number): Promise<boolean> {
    return this.seek(this.position + length);
  }

  /** Moves to the next place where `matches`, which may look at `width` bytes. Tells whether there was one. */
  async find(width: number, matches: (bytes: Uint8Array, at: number) => boolean): Promise<boolean> {
    for (;;) {
      const bytes = await this.available(width);
      if (bytes.length < width) {
        this.advance(bytes.length);
        return false;
      }
      const last = bytes.length - width;
      let at = 0;
      while (at <= last && !matches(bytes, at)) at++;
      this.advance(at);
      if (at <= last) return true;
    }
  }

  /**
   * Makes the rest of a stream seekable by keeping it in memory, and gives the source that is read from then on.
   * `advice` ends the error for a stream of more than `maxBytes`.
   */
  async spool(maxBytes: number, advice: string = DESCRIPTION_COMES_LAST): Promise<ByteSource> {
    if (this.size !== undefined) return this.#source;
    const start = this.position;
    const chunks: Uint8Array[] = [];
    for (;;) {
      const chunk = await this.read(CHUNK_BYTES);
      if (chunk.length === 0) break;
      if (this.position - start > maxBytes) {
        const excess = `A stream of this file must be held in memory, and it is over the limit of ${maxBytes} bytes.`;
        throw new LoudnessError("limit-exceeded", `${excess} ${advice}`);
      }
      chunks.push(chunk.slice());
    }
    const read = (position: number, length: number): Uint8Array => {
      const first = Math.floor((position - start) / CHUNK_BYTES);
      const offset = (position - start) % CHUNK_BYTES;
      const parts = chunks.slice(first, first + Math.ceil((offset + length) / CHUNK_BYTES));
      return concat(parts).subarray(offset, offset + length);
    };
    this.#source = { size: this.position, read };
    this.position = start;
    return this.#source;
  }

  async #fill(length: number): Promise<void> {
    if (this.size !== undefined) {
      const wanted = Math.min(Math.max(length, this.chunkBytes), this.size - this.position);
      if (wanted > this.#ahead.length) this.#ahead = await this.#source.read(this.position, wanted) ?? NO_BYTES;
      return;
    }
    while (this.#ahead.length < length) {
      // The source may reuse its buffer, so what is at hand is copied before it is asked again.
      this.#makeRoom(0);
      const chunk = this.#later.length > 0 ? this.#later : await this.#source.read(this.position, CHUNK_BYTES);
      if (!chunk) return;
      const taken = this.#ahead.length === 0 ? chunk.length : Math.min(chunk.length, length + CHUNK_BYTES);
      this.#later = chunk.subarray(taken);
      if (this.#ahead.length === 0) this.#ahead = chunk;
      else {
        this.#makeRoom(taken);
        const end = this.#ahead.byteOffset + this.#ahead.length;
        this.#joined.set(chunk.subarray(0, taken), end);
        this.#ahead = this.#joined.subarray(this.#ahead.byteOffset, end + taken);
      }
    }
  }

  /** Sees to it that `#ahead` lies in `#joined` with `extra` bytes free after it. */
  #makeRoom(extra: number): void {
    const ahead = this.#ahead;
    const needed = ahead.length + extra;
    if (ahead.buffer === this.#joined.buffer && ahead.byteOffset + needed <= this.#joined.length) return;
    if (this.#joined.length < 2 * needed) this.#joined = new Uint8Array(3 * needed);
    this.#joined.set(ahead);
    this.#ahead = this.#joined.subarray(0, ahead.length);
  }
}

export function memorySource(bytes: Uint8Array): ByteSource {
  return { size: bytes.length, read: (position, length) => bytes.subarray(position, position + length) };
}

/** Joins byte arrays into a new one. */
export function concat(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Whether two byte arrays hold the same. */
export function areEqual(one: Uint8Array, other: Uint8Array): boolean {
  return one.length === other.length && one.every((byte, at) => byte === other[at]);
}

export function isAllZeros(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] !== 0) return false;
  }
  return true;
}
