/** Ogg's pages (RFC 3533), checked and joined into packets. */

import { LoudnessError } from "../../../errors.ts";
import { type Decoding, MAX_ELEMENT_BYTES } from "../../bytes/decoding.ts";
import { Fields, has } from "../../bytes/fields.ts";
import { concat } from "../../bytes/reader.ts";
import { skipTags } from "../../bytes/tags.ts";

export interface Page {
  serial: number;
  sequence: number;
  /** The codec's count of frames at the end of the last packet that ends here. */
  granule: number;
  continued: boolean;
  first: boolean;
  last: boolean;
  lacing: Uint8Array;
  body: Uint8Array;
}

const HEADER_BYTES = 27;
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = crc << 1 ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

/** The checksum of a page whose own checksum field is zero. */
export function pageCrc(page: Uint8Array): number {
  let crc = 0;
  for (let at = 0; at < page.length; at++) crc = crc << 8 ^ CRC_TABLE[crc >>> 24 ^ page[at]];
  return crc;
}

/** Gives each page whose checksum holds, and reports the rest. */
export async function* readPages(decoding: Decoding): AsyncGenerator<Page> {
  const { reader } = decoding;
  for (;;) {
    let bytes = await reader.peek(HEADER_BYTES + 255);
    if (bytes.length === 0) return;
    if (has(bytes, "OggS") && bytes.length >= HEADER_BYTES) {
      const bodyStart = HEADER_BYTES + bytes[26];
      const length = bytes.subarray(HEADER_BYTES, bodyStart).reduce((sum, size) => sum + size, bodyStart);
      bytes = (await reader.peek(length)).slice();
      const fields = new Fields(bytes, "Ogg page", "le").skip(5);
      const [flags, granule, serial, sequence, crc] = [
        fields.u8(),
        fields.i64(),
        fields.u32(),
        fields.u32(),
        fields.i32(),
      ];
      if (bytes.length === length && pageCrc(bytes.fill(0, 22, 26)) === crc) {
        reader.advance(length);
        const [continued, first, last] = [1, 2, 4].map((flag) => (flags & flag) !== 0);
        const lacing = bytes.subarray(HEADER_BYTES, bodyStart);
        yield { serial, sequence, granule, continued, first, last, lacing, body: bytes.subarray(bodyStart) };
        continue;
      }
    } else if (await skipTags(reader)) continue;
    await reader.skip(1);
    // Damage that runs to the end shows as a stream with no last page.
    if (!await reader.find(4, (window, at) => has(window, "OggS", at))) return;
    decoding.damaged("a bad Ogg page");
  }
}

/** Joins the pages of one logical stream into packets. */
export class PacketJoiner {
  #parts: Uint8Array[] = [];
  #bytes = 0;
  #nextSequence: number | undefined;

  /** The packets that end on `page`, and whether pages were lost before it. */
  add(page: Page): { packets: Uint8Array[]; afterGap: boolean } {
    const afterGap = page.sequence !== (this.#nextSequence ?? page.sequence);
    this.#nextSequence = page.sequence + 1;
    if (afterGap || !page.continued) this.#parts = [];
    let headless = page.continued && this.#parts.length === 0;
    const packets: Uint8Array[] = [];
    let start = 0;
    let end = 0;
    for (const size of page.lacing) {
      end += size;
      if (size === 255) continue;
      const tail = page.body.subarray(start, start = end);
      if (!headless) packets.push(this.#parts.length > 0 ? concat([...this.#parts.splice(0), tail]) : tail);
      headless = false;
    }
    if (this.#parts.length === 0) this.#bytes = 0;
    if (start < end && !headless) this.#parts.push(page.body.subarray(start));
    if ((this.#bytes += end - start) > MAX_ELEMENT_BYTES) {
      throw new LoudnessError("limit-exceeded", `An Ogg packet is over the limit of ${MAX_ELEMENT_BYTES} bytes.`);
    }
    return { packets, afterGap };
  }
}
