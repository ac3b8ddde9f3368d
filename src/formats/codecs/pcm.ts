/** Uncompressed and companded samples, brought to a packing that the back ends read. */

import type { Packing, Samples } from "../../standard/pcm.ts";
import { noDecoder } from "../bytes/refusals.ts";

/** A codec whose data is a run of equal units: frames, or ADPCM blocks. */
export interface UnitCodec {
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

function aLaw(byte: number): number {
  const code = byte ^ 0x55;
  const exponent = code >> 4 & 7;
  const step = ((code & 15) << 4) + 8;
  const magnitude = exponent === 0 ? step : step + 256 << exponent - 1;
  return code & 0x80 ? magnitude : -magnitude;
}

function muLaw(byte: number): number {
  const magnitude = (((~byte & 15) << 3) + 132 << (~byte >> 4 & 7)) - 132;
  return byte & 0x80 ? magnitude : -magnitude;
}

const FROM_BYTE = {
  int: (byte: number) => byte << 8,
  uint: (byte: number) => byte - 128 << 8,
  alaw: aLaw,
  ulaw: muLaw,
};

/** Reads one sample from `view` and writes it to `out`, both by index. */
type Convert = (view: DataView, out: DataView, index: number) => void;

/** The packing for `type`, and the conversion to it unless it is that already. */
function conversion({ kind, bytes, bigEndian = false }: PcmType): [Packing, Convert?] | undefined {
  const le = !bigEndian;
  if (kind === "float") {
    if (bytes === 8) return ["f32", (view, out, n) => out.setFloat32(4 * n, view.getFloat64(8 * n, le), true)];
    if (bytes !== 4) return undefined;
    return le ? ["f32"] : ["f32", (view, out, n) => out.setInt32(4 * n, view.getInt32(4 * n), true)];
  }
  if (bytes === 1) {
    const table = Int16Array.from({ length: 256 }, (_, byte) => FROM_BYTE[kind](byte));
    return ["s16", (view, out, n) => out.setInt16(2 * n, table[view.getUint8(n)], true)];
  }
  if (kind !== "int" && kind !== "uint") return undefined;
  if (kind === "int" && le && bytes >= 2 && bytes <= 4) return [(["s16", "s24", "s32"] as const)[bytes - 2]];
  const sign = kind === "uint" ? 1 << 31 : 0;
  if (bytes === 2) return ["s16", (view, out, n) => out.setInt16(2 * n, view.getInt16(2 * n, le) ^ sign >> 16, true)];
  if (bytes === 3) {
    const [high, low] = le ? [1, 0] : [0, 2];
    return ["s32", (view, out, n) => {
      out.setInt32(4 * n, (view.getInt16(3 * n + high, le) << 16 | view.getUint8(3 * n + low) << 8) ^ sign, true);
    }];
  }
  if (!(bytes >= 4 && bytes <= 8)) return undefined;
  const top = le ? bytes - 4 : 0;
  return ["s32", (view, out, n) => out.setInt32(4 * n, view.getInt32(bytes * n + top, le) ^ sign, true)];
}

/** The codec for frames of `channelCount` samples of `type`. */
export function pcmCodec(type: PcmType, channelCount: number): UnitCodec {
  const found = Number.isInteger(type.bytes) ? conversion(type) : undefined;
  if (!found) throw noDecoder(`${8 * type.bytes}-bit ${type.kind} PCM`);
  const [packing, convert] = found;
  let output = new Uint8Array(0);
  return {
    unitBytes: type.bytes * channelCount,
    unitFrames: 1,
    decode(bytes: Uint8Array): Samples {
      if (!convert) return { packing, bytes };
      const count = bytes.length / type.bytes;
      const length = count * (packing === "s16" ? 2 : 4);
      if (output.length < length) output = new Uint8Array(length);
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      const out = new DataView(output.buffer);
      for (let index = 0; index < count; index++) convert(view, out, index);
      return { packing, bytes: output.subarray(0, length) };
    },
  };
}

/** The sample type that a QuickTime or AIFC code stands for, given the header's sample size. */
export function quickTimePcm(code: string, bits: number): PcmType | undefined {
  const bytes = Math.ceil(bits / 8);
  const types: Record<string, PcmType> = {
    "none": { kind: "int", bytes, bigEndian: true },
    "twos": { kind: "int", bytes, bigEndian: true },
    "sowt": { kind: "int", bytes },
    "raw ": { kind: "uint", bytes: 1 },
    "in24": { kind: "int", bytes: 3, bigEndian: true },
    "42ni": { kind: "int", bytes: 3 },
    "in32": { kind: "int", bytes: 4, bigEndian: true },
    "23ni": { kind: "int", bytes: 4 },
    "fl32": { kind: "float", bytes: 4, bigEndian: true },
    "fl64": { kind: "float", bytes: 8, bigEndian: true },
    "alaw": { kind: "alaw", bytes: 1 },
    "ulaw": { kind: "ulaw", bytes: 1 },
  };
  return types[code.toLowerCase()];
}
