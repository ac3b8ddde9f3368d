import { concat } from "../../src/io/reader.ts";

export const text = (value: string): Uint8Array => Uint8Array.from(value, (character) => character.charCodeAt(0));
export const u16 = (...values: number[]): Uint8Array => new Uint8Array(Uint16Array.from(values).buffer);
export const u32 = (...values: number[]): Uint8Array => new Uint8Array(Uint32Array.from(values).buffer);

export function chunk(id: string, body: Uint8Array, size = body.length): Uint8Array {
  return concat([text(id), u32(size), body, new Uint8Array(body.length % 2)]);
}

export function riff(...chunks: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const body = concat(chunks);
  return concat([text("RIFF"), u32(body.length + 4), text("WAVE"), body]);
}

export type Width = "s16" | "s24" | "s32" | "f32";

const FORMAT_TAG = { pcm: 1, ieeeFloat: 3, extensible: 0xfffe };
/** wValidBitsPerSample, dwChannelMask and SubFormat. */
const EXTENSION_BYTES = 22;
/** The SubFormat GUID, after the format tag. */
const REST_OF_SUBFORMAT = [0x00100000, 0xaa000080, 0x719b3800];

export function fmt(channels: number, sampleRate: number, width: Width = "s16", mask?: number, extra = 0): Uint8Array {
  const bits = Number(width.slice(1));
  const formatTag = width === "f32" ? FORMAT_TAG.ieeeFloat : FORMAT_TAG.pcm;
  const blockAlign = channels * bits / 8;
  const avgBytesPerSec = sampleRate * blockAlign;
  const fields = [
    u16(mask === undefined ? formatTag : FORMAT_TAG.extensible, channels),
    u32(sampleRate, avgBytesPerSec),
    u16(blockAlign, bits),
  ];
  if (mask !== undefined) fields.push(u16(EXTENSION_BYTES, bits), u32(mask), u32(formatTag, ...REST_OF_SUBFORMAT));
  return chunk("fmt ", concat([...fields, new Uint8Array(extra)]));
}

export function pcm(planes: Float32Array[], width: Width = "s16"): Uint8Array {
  const size = Number(width.slice(1)) / 8;
  const scale = 2 ** (8 * size - 1);
  const view = new DataView(new ArrayBuffer(size * planes.length * planes[0].length + 3));
  for (let frame = 0, at = 0; frame < planes[0].length; frame++) {
    for (const plane of planes) {
      if (width === "f32") view.setFloat32(at, plane[frame], true);
      else view.setInt32(at, Math.max(-scale, Math.min(scale - 1, Math.round(plane[frame] * scale))), true);
      at += size;
    }
  }
  return new Uint8Array(view.buffer, 0, view.byteLength - 3);
}

export function wav(
  planes: Float32Array[],
  sampleRate = 48000,
  width: Width = "s16",
  mask?: number,
): Uint8Array<ArrayBuffer> {
  return riff(fmt(planes.length, sampleRate, width, mask), chunk("data", pcm(planes, width)));
}

/** A Broadcast WAV file that starts so many frames after midnight. */
export function broadcastWav(planes: Float32Array[], timeReference: number) {
  const bext = new Uint8Array(602);
  bext.set(u32(timeReference % 2 ** 32, Math.floor(timeReference / 2 ** 32)), 338);
  return riff(chunk("bext", bext), fmt(planes.length, 48000, "s24"), chunk("data", pcm(planes, "s24")));
}
