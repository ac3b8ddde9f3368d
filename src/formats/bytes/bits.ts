/** Reads the fields of a header that are packed into bits, the highest first. Past the end, it reads zeros. */
export class BitFields {
  readonly #bytes: Uint8Array;
  /** In bits, from the start of the bytes. */
  #position: number;

  constructor(bytes: Uint8Array, start = 0) {
    this.#bytes = bytes;
    this.#position = 8 * start;
  }

  /** The index of the byte that the next bit is in. */
  get at(): number {
    return this.#position >>> 3;
  }

  /** The bits that remain; negative once the end has been passed. */
  get left(): number {
    return 8 * this.#bytes.length - this.#position;
  }

  /** An unsigned field of up to 53 bits. */
  read(width: number): number {
    let value = 0;
    for (let wanted = width; wanted > 0;) {
      const unread = 8 - (this.#position & 7);
      const taken = Math.min(wanted, unread);
      const bits = this.#bytes[this.at] >> (unread - taken) & (1 << taken) - 1;
      value = value * (1 << taken) + bits;
      this.#position += taken;
      wanted -= taken;
    }
    return value;
  }

  flag(): boolean {
    return this.read(1) === 1;
  }

  /** A copy of the next `count` bytes, which need not start on a byte's border. */
  bytes(count: number): Uint8Array {
    const copy = new Uint8Array(count);
    const { at } = this;
    const shift = this.#position & 7;
    for (let n = 0; n < count; n++) copy[n] = this.#bytes[at + n] << shift | this.#bytes[at + n + 1] >> 8 - shift;
    this.#position += 8 * count;
    return copy;
  }

  /** Passes over fields, each given by its name and its width in bits. */
  skip(widths: Record<string, number>): void {
    for (const name in widths) this.#position += widths[name];
  }
}
