/** AIFF and AIFC. */

import { show } from "../../errors.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { Fields, has } from "../bytes/fields.ts";
import { corrupt, noDecoder } from "../bytes/refusals.ts";
import { ima4Codec } from "../codecs/adpcm.ts";
import { type AudioFormat, type Blocks, checkFormat } from "../codecs/audio.ts";
import { pcmCodec, type UnitCodec } from "../codecs/pcm.ts";
import { fromCoreAudio, quickTimePcm } from "./core_audio.ts";
import { readUnits } from "./units.ts";

interface Common {
  format: AudioFormat;
  codec: UnitCodec;
  units: number;
}

function parseCommon(chunk: Uint8Array, compressed: boolean): Common {
  const fields = new Fields(chunk, "COMM chunk");
  const channelCount = fields.u16();
  const units = fields.u32();
  const bits = fields.u16();
  // An 80-bit float.
  const sampleRate = 2 ** (fields.u16() - 16383) * (fields.u32() / 2 ** 31 + fields.u32() / 2 ** 63);
  const format = { sampleRate, channelCount };
  checkFormat(format);
  const code = compressed && fields.left >= 4 ? fields.code() : "NONE";
  if (code === "ima4") return { format, units, codec: ima4Codec(channelCount) };
  const type = quickTimePcm(code, bits);
  if (!type) throw noDecoder(`${show(code)} in AIFC`);
  return { format, units, codec: pcmCodec(type, channelCount) };
}

export async function* decodeAiff(decoding: Decoding): Blocks {
  const { reader } = decoding;
  const compressed = has(await reader.read(12), "AIFC", 8);
  let common: Common | undefined;
  let sound: { start: number; bytes: number } | undefined;
  let layout: Uint8Array | undefined;
  for (let header; (header = await reader.read(8)).length === 8;) {
    const fields = new Fields(header, "chunk header");
    const id = fields.code();
    const size = fields.u32();
    const start = reader.position;
    if (id === "COMM") common ??= parseCommon(await reader.peek(Math.min(size, 22)), compressed);
    else if (id === "CHAN") layout = (await reader.peek(Math.min(size, 2048))).slice();
    else if (id === "SSND" && !sound) {
      const offset = 8 + new Fields(await reader.peek(8), "SSND chunk").u32();
      // A writer to a pipe leaves zero, or as much as it can.
      const unstated = size < offset || size === 0xffffffff || (size > 0x7efffe00 && size <= 0x7f000008);
      sound = { start: start + offset, bytes: unstated ? Infinity : size - offset };
      // The layout may follow the audio, where it can be had only by seeking.
      if (common && (unstated || reader.size === undefined)) break;
      await reader.spool(decoding.maxBufferBytes);
    }
    await reader.seek(start + size + size % 2);
  }
  if (!common) throw corrupt("it has no COMM chunk");
  const { format, codec, units } = common;
  if (!sound && units > 0) throw corrupt("it has no SSND chunk");
  let bytes = sound?.bytes ?? 0;
  const excess = bytes - units * codec.unitBytes;
  // Some writers count the chunk's padding.
  if (excess === 1 && bytes % 2 === 0) bytes -= 1;
  else if (excess !== 0 && bytes !== Infinity && codec.unitFrames === 1) {
    decoding.warn("The AIFF header's frame count disagrees with the size of its audio; all of the audio was measured.");
  }
  await reader.seek(sound?.start ?? reader.position);
  const positions = layout && fromCoreAudio(layout, format.channelCount);
  yield* readUnits(decoding, { ...format, positions }, codec, { bytes });
}
