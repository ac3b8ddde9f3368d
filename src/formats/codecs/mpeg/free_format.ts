/** What mpg123 needs in order to decode free-format frames, which do not state their length. */

import type { MPEGDecoder } from "mpg123-decoder";
import { noDecoder } from "../../bytes/refusals.ts";
import type { MpegHeader } from "./header.ts";

/** The library's own view of its decoder. It is not public, so the library's version is pinned. */
interface Internals {
  _common: { wasm: { HEAP: ArrayBuffer } };
  /** The address of its mpg123 handle's wrapper, which the handle follows. */
  _decoder: number;
}

/** The MPG123_FLAGS that the library starts mpg123 with. */
const LIBRARY_FLAGS = 0x422828;
const MPG123_NO_READAHEAD = 0x400000;

/** The third byte of a header: 384 kbit/s at 32 kHz, which makes the longest frame of layer II. */
const LONGEST_LAYER_II = { thirdByte: 0b1110_10_0_0, bytes: 1728 };
const RATES_OF_TABLE_B2B = [32000, 44100];

/** mpg123 finds a frame's length by looking for the next header. The library forbids that, and has no option for it. */
export function allowFreeFormat(decoder: MPEGDecoder): void {
  const { _common, _decoder } = decoder as unknown as Internals;
  const words = new Uint32Array(_common.wasm.HEAP);
  const at = words.indexOf(LIBRARY_FLAGS, _decoder / words.BYTES_PER_ELEMENT);
  if (at < 0) throw noDecoder("free-format MPEG audio");
  words[at] &= ~MPG123_NO_READAHEAD;
}

/**
 * At 32 and 44.1 kHz, free-format layer II allocates its bits by table B.2b of ISO/IEC 11172-3, but mpg123 takes B.2a.
 * Such a frame is passed off as one of a fixed rate that has B.2b. Nothing else in its decoding depends on either rate.
 */
export function restateFreeFrame(frame: Uint8Array, { layer, sampleRate }: MpegHeader): Uint8Array {
  if (layer !== 2 || !RATES_OF_TABLE_B2B.includes(sampleRate)) return frame;
  if (frame.length > LONGEST_LAYER_II.bytes) throw noDecoder("free-format MPEG audio at this bit rate");
  const restated = new Uint8Array(LONGEST_LAYER_II.bytes);
  restated.set(frame);
  restated[2] = LONGEST_LAYER_II.thirdByte;
  return restated;
}
