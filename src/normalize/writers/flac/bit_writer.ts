/** Writes fields that need not fill a byte, most significant bit first. */

/** The most that one `write` takes. */
export const MAX_FIELD_BITS = 25;

export class BitWriter {
  readonly #bytes: Uint8Array;
  #length = 0;
  /** The bits that do not yet make a byte are the lowest `#pendingBits` of this. */
  #pending = 0;
  #pendingBits = 0;

  constructor(capacity: number) {
    this.#bytes = new Uint8Array(capacity);
  }

  /** The whole bytes so far. They are valid until more are written. */
  get bytes(): Uint8Array {
    return this.#bytes.subarray(0, this.#length);
  }

  clear(): void {
    this.#length = 0;
    this.#pendingBits = 0;
  }

  /** The lowest `count` bits of `value`. */
  write(value: number, count: number): void {
    this.#pending = this.#pending << count | value & (1 << count) - 1;
    this.#pendingBits += count;
    while (this.#pendingBits >= 8) {
      this.#pendingBits -= 8;
      this.#bytes[this.#length] = this.#pending >> this.#pendingBits;
      this.#length++;
    }
  }

  /** The high part in unary, and then the lowest `parameter` bits. */
  writeRice(value: number, parameter: number): void {
    let zeros = value >>> parameter;
    while (zeros + 1 + parameter > MAX_FIELD_BITS) {
      const count = Math.min(zeros, MAX_FIELD_BITS);
      this.write(0, count);
      zeros -= count;
    }
    this.write(1 << parameter | value & (1 << parameter) - 1, zeros + 1 + parameter);
  }

  /** Fills the last byte with zeros. */
  align(): void {
    this.write(0, (8 - this.#pendingBits) % 8);
  }
}
