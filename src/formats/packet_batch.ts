/** Packets that wait to be decoded together. They are copied into one buffer, so that none makes garbage of its own. */

const BATCH_PACKETS = 32;
const BATCH_BYTES = 256 * 1024;

export class PacketBatch {
  #packets: Uint8Array[] = [];
  #buffer = new Uint8Array(0);
  #bytes = 0;

  get length(): number {
    return this.#packets.length;
  }

  get isFull(): boolean {
    return this.#packets.length >= BATCH_PACKETS || this.#bytes >= BATCH_BYTES;
  }

  add(packet: Uint8Array): void {
    const end = this.#bytes + packet.length;
    // The packets so far keep the old buffer.
    if (end > this.#buffer.length) this.#buffer = new Uint8Array(2 * end);
    this.#buffer.set(packet, this.#bytes);
    this.#packets.push(this.#buffer.subarray(this.#bytes, end));
    this.#bytes = end;
  }

  /** The packets, which are valid until more are added. */
  take(): Uint8Array[] {
    const packets = this.#packets;
    this.#packets = [];
    this.#bytes = 0;
    return packets;
  }
}
