/** The fields of a header that is held in memory. */

import { corrupt } from "./refusals.ts";

export type ByteOrder = "le" | "be";

/** `length` bytes from `at` as Latin-1 text, for magic numbers and four-character codes. */
export function ascii(bytes: Uint8Array, at: number, length: number): string {
  return String.fromCharCode(...bytes.subarray(at, at + length));
}

/** Whether `bytes` hold `magic` at `at`. */
export function has(bytes: Uint8Array, magic: string, at = 0): boolean {
  for (let n = 0; n < magic.length; n++) {
    if (bytes[at + n] !== magic.charCodeAt(n)) return false;
  }
  return true;
}

/** An unsigned integer of any width, whose highest byte comes first. */
export function bigEndianValue(bytes: Uint8Array): number {
  return bytes.reduce((value, byte) => value * 256 + byte, 0);
}

/** Whether any bit of `flag` is set in `flags`. */
export function isSet(flags: number, flag: number): boolean {
  return (flags & flag) !== 0;
}

/** Reads the fields of a header in order. Running off its end is a `corrupt-file` error that names it. */
export class Fields {
  at = 0;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #name: string;
  readonly #little: boolean;

  constructor(bytes: Uint8Array, name: string, order: ByteOrder = "be") {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#name = name;
    this.#little = order === "le";
  }

  get left(): number {
    return this.#bytes.length - this.at;
  }

  /** Passes over fields, each given by its name and its length in bytes. */
  skip(lengths: Record<string, number>): void {
    for (const name in lengths) this.#take(lengths[name]);
  }

  u8(): number {
    return this.#bytes[this.#take(1)];
  }

  u16(): number {
    return this.#view.getUint16(this.#take(2), this.#little);
  }

  i16(): number {
    return this.#view.getInt16(this.#take(2), this.#little);
  }

  u24(): number {
    const [first, middle, last] = this.bytes(3);
    return this.#little ? last << 16 | middle << 8 | first : first << 16 | middle << 8 | last;
  }

  u32(): number {
    return this.#view.getUint32(this.#take(4), this.#little);
  }

  i32(): number {
    return this.#view.getInt32(this.#take(4), this.#little);
  }

  i64(): number {
    return Number(this.#view.getBigInt64(this.#take(8), this.#little));
  }

  f32(): number {
    return this.#view.getFloat32(this.#take(4), this.#little);
  }

  f64(): number {
    return this.#view.getFloat64(this.#take(8), this.#little);
  }

  bytes(length: number = this.left): Uint8Array {
    const start = this.#take(length);
    return this.#bytes.subarray(start, start + length);
  }

  /** A four-character code. */
  code(): string {
    return ascii(this.#bytes, this.#take(4), 4);
  }

  /** Moves past `length` bytes, and gives where they start. */
  #take(length: number): number {
    if (!(length >= 0 && length <= this.left)) throw corrupt(`its ${this.#name} is cut short`);
    const start = this.at;
    this.at += length;
    return start;
  }
}
