import { LoudnessError } from "../../errors.ts";

/** `length` bytes from `at` as Latin-1 text, for magic numbers and four-character codes. */
export function ascii(bytes: Uint8Array, at: number, length: number): string {
  return String.fromCharCode(...bytes.subarray(at, at + length));
}

/** Whether `bytes` hold `magic` at `at`. */
export function has(bytes: Uint8Array, magic: string, at = 0): boolean {
  for (let n = 0; n < magic.length; n++) if (bytes[at + n] !== magic.charCodeAt(n)) return false;
  return true;
}

/** The error for a file that breaks its own format. */
export function corrupt(reason: string): LoudnessError {
  return new LoudnessError("corrupt-file", `The file is corrupt: ${reason}.`);
}

/** Reads the fields of a header in order. Running off its end is a `corrupt-file` error that names it. */
export class Fields {
  at = 0;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #name: string;
  readonly #little: boolean;

  constructor(bytes: Uint8Array, name: string, order: "le" | "be" = "be") {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#name = name;
    this.#little = order === "le";
  }

  get left(): number {
    return this.#bytes.length - this.at;
  }

  skip(length: number): this {
    this.#take(length);
    return this;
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
    return this.#bytes.subarray(this.#take(length), this.at);
  }

  /** A four-character code. */
  code(): string {
    return ascii(this.#bytes, this.#take(4), 4);
  }

  #take(length: number): number {
    if (!(length >= 0 && length <= this.left)) throw corrupt(`its ${this.#name} is cut short`);
    return (this.at += length) - length;
  }
}

/** Splits Xiph lacing: a count less one, the sizes of all but the last, and the packets. */
export function unlaceXiph(fields: Fields): Uint8Array[] {
  const sizes = Array.from({ length: fields.u8() }, () => {
    let size = 0;
    for (let byte = 255; byte === 255;) size += byte = fields.u8();
    return size;
  });
  return [...sizes.map((size) => fields.bytes(size)), fields.bytes()];
}
