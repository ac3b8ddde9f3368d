/** Apple's Core Audio Format. */

import { show } from "../../errors.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { Fields } from "../bytes/fields.ts";
import { corrupt, noDecoder } from "../bytes/refusals.ts";
import { ima4Codec } from "../codecs/adpcm.ts";
import { type Blocks, checkFormat } from "../codecs/audio.ts";
import { pcmCodec, type UnitCodec } from "../codecs/pcm.ts";
import { fromCoreAudio } from "./core_audio.ts";
import { readUnits } from "./units.ts";

function codecOf(code: string, flags: number, packetBytes: number, channelCount: number): UnitCodec {
  if (code === "ima4") return ima4Codec(channelCount);
  if (code === "alaw" || code === "ulaw") return pcmCodec({ kind: code, bytes: 1 }, channelCount);
  if (code !== "lpcm") throw noDecoder(`${code === "alac" ? "ALAC" : code === "aac " ? "AAC" : show(code)} in CAF`);
  const type = {
    kind: flags & 1 ? "float" : "int",
    bytes: packetBytes / channelCount,
    bigEndian: !(flags & 2),
  } as const;
  return pcmCodec(type, channelCount);
}

export async function* decodeCaf(decoding: Decoding): Blocks {
  const { reader } = decoding;
  const description = new Fields(await reader.read(52), "desc chunk").skip(8);
  if (description.code() !== "desc") throw corrupt("it does not start with a desc chunk");
  const sampleRate = description.skip(8).f64();
  const [code, flags, packetBytes] = [description.code(), description.u32(), description.u32()];
  const channelCount = description.skip(4).u32();
  checkFormat({ sampleRate, channelCount });
  const codec = codecOf(code, flags, packetBytes, channelCount);

  let positions: string[] | undefined;
  let data: { start: number; bytes: number } | undefined;
  for (let header; (header = await reader.read(12)).length === 12;) {
    const fields = new Fields(header, "chunk header");
    const id = fields.code();
    const size = fields.i64();
    if (id === "data") {
      data ??= { start: reader.position + 4, bytes: size < 4 ? Infinity : size - 4 };
      if (size < 4 || reader.size === undefined) break;
    }
    if (size < 0) throw corrupt("a chunk has a negative size");
    if (id === "chan") positions = fromCoreAudio(await reader.peek(Math.min(size, 2048)), channelCount);
    await reader.skip(size);
  }
  if (!data) throw corrupt("it has no data chunk");
  await reader.seek(data.start);
  yield* readUnits(decoding, { sampleRate, channelCount, positions }, codec, data);
}
