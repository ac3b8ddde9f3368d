/**
 * 24 bits in 32. WAV puts them at the top, but some recorders put them at the bottom, which read as the top would be
 * 48 dB too quiet. The first frame with sound tells which, and every later one must agree.
 */

import type { Samples } from "../../standard/pcm.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { isSet } from "../bytes/fields.ts";
import { corrupt } from "../bytes/refusals.ts";
import type { UnitCodec } from "./pcm.ts";

const PADDING_BITS = 8;
const LOW_BYTE = 0xff;

/** Whether the top byte is clear, or repeats the sign of the 24 bits under it. */
export function fitsBottom(value: number): boolean {
  return value >>> 24 === 0 || value >> 23 === -1;
}

export function paddedCodec(decoding: Decoding, channelCount: number): UnitCodec {
  let end: "top" | "bottom" | undefined;
  return {
    name: "pcm_s32le",
    unitBytes: 4 * channelCount,
    unitFrames: 1,
    stateful: true,
    decode(bytes: Uint8Array): Samples {
      const values = new Int32Array(bytes.slice().buffer);
      for (let n = 0; n < values.length && end !== "top"; n++) {
        const value = values[n];
        if (!fitsBottom(value)) {
          if (end === "bottom") throw corrupt("its 24-bit samples are at neither end of their 32 bits");
          end = "top";
        } else if (end === undefined && isSet(value, LOW_BYTE)) {
          end = "bottom";
          decoding.findings.warn(
            "The 24-bit samples are in the low bits of 32, against the WAV format; they were read as such.",
          );
        }
        if (end === "bottom") values[n] = value << PADDING_BITS;
      }
      return { packing: "s32", bytes: new Uint8Array(values.buffer) };
    },
  };
}
