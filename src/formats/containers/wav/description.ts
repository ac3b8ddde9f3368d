/** A WAVE `fmt ` chunk, and the codec that it asks for. */

import type { Samples } from "../../../standard/pcm.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { Fields } from "../../bytes/fields.ts";
import { corrupt, noDecoder } from "../../bytes/refusals.ts";
import { imaCodec, msAdpcmCodec } from "../../codecs/adpcm.ts";
import { type AudioFormat, checkFormat } from "../../codecs/audio.ts";
import { fromMask } from "../../codecs/layouts.ts";
import { pcmCodec, type UnitCodec } from "../../codecs/pcm.ts";

const EXTENSIBLE = 0xfffe;
const KINDS: Record<number, "int" | "float" | "alaw" | "ulaw"> = { 1: "int", 3: "float", 6: "alaw", 7: "ulaw" };
const NAMES: Record<number, string> = {
  0x31: "GSM",
  0x92: "AC-3",
  0xff: "AAC",
  0x161: "WMA",
  0x2000: "AC-3",
  0x2001: "DTS",
};

/**
 * 24 bits in 32. The format puts them at the top, but some recorders put them at the bottom, which read as the top
 * would be 48 dB too quiet. The first frame with sound tells which, and every later one must agree.
 */
function paddedCodec(decoding: Decoding, channelCount: number): UnitCodec {
  let atBottom: boolean | undefined;
  const fitsBottom = (value: number): boolean => value >>> 24 === 0 || value >> 23 === -1;
  return {
    name: "pcm_s32le",
    unitBytes: 4 * channelCount,
    unitFrames: 1,
    stateful: true,
    decode(bytes: Uint8Array): Samples {
      const values = new Int32Array(bytes.slice().buffer);
      for (let n = 0; n < values.length && atBottom !== false; n++) {
        const value = values[n];
        if (!fitsBottom(value)) {
          if (atBottom) throw corrupt("its 24-bit samples are at neither end of their 32 bits");
          atBottom = false;
        } else if (atBottom === undefined && (value & 255) !== 0) {
          atBottom = true;
          decoding.warn(
            "The 24-bit samples are in the low bits of 32, against the WAV format; they were read as such.",
          );
        }
        if (atBottom) values[n] = value << 8;
      }
      return { packing: "s32", bytes: new Uint8Array(values.buffer) };
    },
  };
}

/** `codec` is `"mpeg"` for MPEG audio frames. */
export function describeWave(
  chunk: Uint8Array,
  order: "le" | "be",
  decoding: Decoding,
): { format: AudioFormat; codec: UnitCodec | "mpeg" } {
  const fields = new Fields(chunk, "fmt chunk", order);
  let tag = fields.u16();
  const channelCount = fields.u16();
  const format: AudioFormat = { channelCount, sampleRate: fields.u32() };
  const blockBytes = fields.skip(4).u16();
  const bits = fields.u16();
  let validBits = bits;
  checkFormat(format);
  if (tag === EXTENSIBLE) {
    validBits = fields.skip(2).u16();
    format.positions = fromMask(fields.u32(), channelCount);
    const subFormat = fields.u32();
    tag = subFormat & 0xffff || subFormat >>> 16;
  }
  if (tag === 0x50 || tag === 0x55) return { format, codec: "mpeg" };
  if (tag === 0x11 && bits === 4) return { format, codec: imaCodec(channelCount, blockBytes) };
  if (tag === 2 && bits === 4) {
    const count = Math.min(fields.skip(4).u16(), 256);
    const predictors = Array.from({ length: count }, (): [number, number] => [fields.i16(), fields.i16()]);
    return { format, codec: msAdpcmCodec(channelCount, blockBytes, predictors) };
  }
  const kind = KINDS[tag];
  if (!kind) throw noDecoder(`${NAMES[tag] ?? `codec 0x${tag.toString(16)}`} in WAV`);
  const bytes = blockBytes / channelCount;
  const padded = kind === "int" && bytes === 4 && validBits === 24 && order === "le";
  if (padded) return { format, codec: paddedCodec(decoding, channelCount) };
  if (bytes !== Math.ceil(bits / 8) && !(kind === "int" && bytes === 4 && bits > 16 && bits < 32)) {
    throw corrupt(`its frames of ${blockBytes} bytes do not fit ${channelCount} channels of ${bits} bits`);
  }
  const type = { kind: kind === "int" && bytes === 1 ? "uint" as const : kind, bytes, bigEndian: order === "be" };
  return { format, codec: pcmCodec(type, channelCount) };
}
