/** A Block or a SimpleBlock (RFC 9559, sections 10.1 to 10.3). */

import { BitFields } from "../../bytes/bits.ts";
import { Fields } from "../../bytes/fields.ts";
import { unlessDamaged } from "../../bytes/refusals.ts";
import { unlaceXiph } from "../../bytes/xiph_lacing.ts";
import { readVint } from "./ebml.ts";

/** No track number is longer. */
const MAX_TRACK_NUMBER_BYTES = 8;
/** A block starts with the number of its track and a timestamp of two bytes. */
export const BLOCK_HEAD_BYTES: number = MAX_TRACK_NUMBER_BYTES + 2;

const LACING = { none: 0b00, xiph: 0b01, fixedSize: 0b10, ebml: 0b11 };

/** Section 10.3.3: the first size, and then each as a signed difference from the one before. */
function readEbmlSizes(fields: Fields, count: number): number[] {
  const sizes: number[] = [];
  for (let n = 0; n < count; n++) {
    const { value, width } = readVint(fields);
    const bias = 2 ** (7 * width - 1) - 1;
    sizes.push(n === 0 ? value : sizes[n - 1] + value - bias);
  }
  return sizes;
}

function unlace(fields: Fields, lacing: number): Uint8Array[] {
  if (lacing === LACING.none) return [fields.bytes()];
  if (lacing === LACING.xiph) return unlaceXiph(fields);
  const countLessOne = fields.u8();
  const sizes = lacing === LACING.ebml
    ? readEbmlSizes(fields, countLessOne)
    : new Array<number>(countLessOne).fill(Math.floor(fields.left / (countLessOne + 1)));
  const packets = sizes.map((size) => fields.bytes(size));
  return [...packets, fields.bytes()];
}

/** The number of the track that the block starting with `head` is of, or `undefined` if it is damaged. */
export function parseTrackNumber(head: Uint8Array): number | undefined {
  return unlessDamaged(() => readVint(new Fields(head, "block")).value);
}

/** The time in its cluster of the block that starts with `head`, or `undefined` if it is damaged. */
export function parseBlockTimestamp(head: Uint8Array): number | undefined {
  return unlessDamaged(() => {
    const fields = new Fields(head, "block");
    const _trackNumber = readVint(fields);
    return fields.i16();
  });
}

/** The packets of a block and its time in its cluster, or `undefined` if it is damaged. */
export function parseBlock(block: Uint8Array): { timestamp: number; packets: Uint8Array[] } | undefined {
  return unlessDamaged(() => {
    const fields = new Fields(block, "block");
    const _trackNumber = readVint(fields);
    const timestamp = fields.i16();
    const flags = new BitFields(fields.bytes(1));
    flags.skip({ keyframe: 1, reserved: 3, invisible: 1 });
    return { timestamp, packets: unlace(fields, flags.read(2)) };
  });
}
