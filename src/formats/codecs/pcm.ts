/** Uncompressed and companded samples, brought to a packing that the back ends read. */

import { type Packing, SAMPLE_BYTES, type Samples } from "../../standard/pcm.ts";
import { noDecoder } from "../bytes/refusals.ts";

/** A codec whose data is a run of equal units: frames, or ADPCM blocks. */
export interface UnitCodec {
  /** As ffmpeg names it, such as `pcm_s16le`. */
  name: string;
  unitBytes: number;
  unitFrames: number;
  /** Decodes whole units. With `partial` set, the last may be short. */
  decode(bytes: Uint8Array): Samples;
  partial?: boolean;
  /** Set if a unit cannot be decoded without those before it. */
  stateful?: boolean;
}

/** How one sample is stored. */
export interface PcmType {
  kind: "int" | "uint" | "float" | "alaw" | "ulaw";
  bytes: number;
  bigEndian?: boolean;
}

/** Both laws of ITU-T G.711 code a sample as a sign, a segment and a step, with some of the bits inverted. */
function companded(code: number): { sign: number; segment: number; step: number } {
  return { sign: code >> 7, segment: code >> 4 & 0b111, step: code & 0b1111 };
}

const A_LAW_INVERTED_BITS = 0x55;
const MU_LAW_INVERTED_BITS = 0xff;
const MU_LAW_BIAS = 132;

/** G.711, table 1, on the scale of 16 bits. */
function aLaw(byte: number): number {
  const { sign, segment, step } = companded(byte ^ A_LAW_INVERTED_BITS);
  const middleOfStep = 16 * step + 8;
  const magnitude = segment === 0 ? middleOfStep : (256 + middleOfStep) << (segment - 1);
  return sign === 1 ? magnitude : -magnitude;
}

/** G.711, table 2, on the scale of 16 bits. */
function muLaw(byte: number): number {
  const { sign, segment, step } = companded(byte ^ MU_LAW_INVERTED_BITS);
  const magnitude = ((8 * step + MU_LAW_BIAS) << segment) - MU_LAW_BIAS;
  return sign === 1 ? -magnitude : magnitude;
}

/** The 16-bit value of a byte. */
const FROM_BYTE = {
  int: (byte: number) => byte << 8,
  uint: (byte: number) => (byte - 128) << 8,
  alaw: aLaw,
  ulaw: muLaw,
};

interface Conversion {
  packing: Packing;
  /** Reads one sample from `view` and writes it to `out`, both by index. Absent if it is in its packing already. */
  convert?(view: DataView, out: DataView, index: number): void;
}

function floatConversion(bytes: number, little: boolean): Conversion | undefined {
  if (bytes === 8) {
    return { packing: "f32", convert: (view, out, n) => out.setFloat32(4 * n, view.getFloat64(8 * n, little), true) };
  }
  if (bytes !== 4) return undefined;
  if (little) return { packing: "f32" };
  return { packing: "f32", convert: (view, out, n) => out.setInt32(4 * n, view.getInt32(4 * n), true) };
}

function byteConversion(valueOf: (byte: number) => number): Conversion {
  const table = Int16Array.from({ length: 256 }, (_, byte) => valueOf(byte));
  return { packing: "s16", convert: (view, out, n) => out.setInt16(2 * n, table[view.getUint8(n)], true) };
}

const INTEGER_PACKINGS: Record<number, Packing> = { 2: "s16", 3: "s24", 4: "s32" };

/** Integers of 2 to 8 bytes, of which the top four are kept. */
function integerConversion(bytes: number, little: boolean, signed: boolean): Conversion | undefined {
  if (signed && little && bytes in INTEGER_PACKINGS) return { packing: INTEGER_PACKINGS[bytes] };
  // An unsigned sample is a signed one with its top bit inverted.
  const inverted = signed ? 0 : 1 << 31;
  if (bytes === 2) {
    return {
      packing: "s16",
      convert: (view, out, n) => out.setInt16(2 * n, view.getInt16(2 * n, little) ^ (inverted >> 16), true),
    };
  }
  if (bytes === 3) {
    const highAt = little ? 1 : 0;
    const lowAt = little ? 0 : 2;
    return {
      packing: "s32",
      convert(view, out, n): void {
        const value = view.getInt16(3 * n + highAt, little) << 16 | view.getUint8(3 * n + lowAt) << 8;
        out.setInt32(4 * n, value ^ inverted, true);
      },
    };
  }
  if (bytes < 4 || bytes > 8) return undefined;
  const topAt = little ? bytes - 4 : 0;
  return {
    packing: "s32",
    convert: (view, out, n) => out.setInt32(4 * n, view.getInt32(bytes * n + topAt, little) ^ inverted, true),
  };
}

function conversionOf({ kind, bytes, bigEndian = false }: PcmType): Conversion | undefined {
  if (!Number.isInteger(bytes)) return undefined;
  if (kind === "float") return floatConversion(bytes, !bigEndian);
  if (bytes === 1) return byteConversion(FROM_BYTE[kind]);
  if (kind === "alaw" || kind === "ulaw") return undefined;
  return integerConversion(bytes, !bigEndian, kind === "int");
}

const NAME_LETTERS = { int: "s", uint: "u", float: "f" };

/** The name that ffmpeg gives to samples of `type`. */
export function pcmName({ kind, bytes, bigEndian }: PcmType): string {
  if (kind === "alaw") return "pcm_alaw";
  if (kind === "ulaw") return "pcm_mulaw";
  const name = `pcm_${NAME_LETTERS[kind]}${8 * bytes}`;
  if (bytes === 1) return name;
  return bigEndian ? `${name}be` : `${name}le`;
}

/** The codec for frames of `channelCount` samples of `type`. */
export function pcmCodec(type: PcmType, channelCount: number): UnitCodec {
  const conversion = conversionOf(type);
  if (!conversion) throw noDecoder(`${8 * type.bytes}-bit ${type.kind} PCM`);
  const { packing, convert } = conversion;
  let output = new Uint8Array(0);
  return {
    name: pcmName(type),
    unitBytes: type.bytes * channelCount,
    unitFrames: 1,
    decode(bytes: Uint8Array): Samples {
      if (!convert) return { packing, bytes };
      const count = bytes.length / type.bytes;
      const length = count * SAMPLE_BYTES[packing];
      if (output.length < length) output = new Uint8Array(length);
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      const out = new DataView(output.buffer);
      for (let index = 0; index < count; index++) convert(view, out, index);
      return { packing, bytes: output.subarray(0, length) };
    },
  };
}
