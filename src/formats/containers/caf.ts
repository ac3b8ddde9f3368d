/** Apple's Core Audio Format (Specification 1.0): the Audio Description, Channel Layout and Audio Data chunks. */

import { show } from "../../errors.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { Fields, has, isSet } from "../bytes/fields.ts";
import { corrupt, noDecoder } from "../bytes/refusals.ts";
import { ima4Codec } from "../codecs/adpcm.ts";
import { type AudioFormat, checkFormat } from "../codecs/audio.ts";
import { pcmCodec, type UnitCodec } from "../codecs/pcm.ts";
import { type ChunkDialect, peekBody, walkChunks } from "./chunks.ts";
import type { Container, UnitConfig } from "./container.ts";
import { fromCoreAudio, MAX_LAYOUT_BYTES } from "./core_audio.ts";
import { unitContainer } from "./units.ts";

export const CAF_CHUNKS: ChunkDialect = {
  order: "be",
  headerBytes: 12,
  alignment: 1,
  readSize: (fields) => fields.i64(),
  startsFile: (bytes) => has(bytes, "caff"),
};

/** mFileType, mFileVersion and mFileFlags. */
const FILE_HEADER_BYTES = 8;
const DESCRIPTION_BYTES = 32;
const EDIT_COUNT_BYTES = 4;
const LINEAR_PCM_FLAG = { isFloat: 1, isLittleEndian: 2 };
const CODEC_NAMES = new Map([["alac", "ALAC"], ["aac ", "AAC"]]);

interface Description {
  format: AudioFormat;
  formatId: string;
  formatFlags: number;
  bytesPerPacket: number;
}

function parseDescription(chunk: Uint8Array): Description {
  const fields = new Fields(chunk, "desc chunk");
  const sampleRate = fields.f64();
  const formatId = fields.code();
  const formatFlags = fields.u32();
  const bytesPerPacket = fields.u32();
  fields.skip({ mFramesPerPacket: 4 });
  const channelsPerFrame = fields.u32();
  const format = { sampleRate, channelCount: channelsPerFrame };
  checkFormat(format);
  return { format, formatId, formatFlags, bytesPerPacket };
}

function unitsOf({ format: { channelCount }, formatId, formatFlags, bytesPerPacket }: Description): UnitCodec {
  if (formatId === "ima4") return ima4Codec(channelCount);
  if (formatId === "alaw" || formatId === "ulaw") return pcmCodec({ kind: formatId, bytes: 1 }, channelCount);
  if (formatId !== "lpcm") throw noDecoder(`${CODEC_NAMES.get(formatId) ?? show(formatId)} in CAF`);
  const kind = isSet(formatFlags, LINEAR_PCM_FLAG.isFloat) ? "float" : "int";
  const bigEndian = !isSet(formatFlags, LINEAR_PCM_FLAG.isLittleEndian);
  return pcmCodec({ kind, bytes: bytesPerPacket / channelCount, bigEndian }, channelCount);
}

export async function openCaf(decoding: Decoding): Promise<Container> {
  const { reader } = decoding;
  await reader.skip(FILE_HEADER_BYTES);
  let config: UnitConfig | undefined;
  let data: { start: number; bytes: number } | undefined;
  for await (const chunk of walkChunks(reader, CAF_CHUNKS)) {
    if (!config) {
      if (chunk.id !== "desc") break;
      // It has only one size, whatever its header says.
      chunk.size = DESCRIPTION_BYTES;
      const description = parseDescription(await reader.peek(DESCRIPTION_BYTES));
      config = { format: description.format, units: unitsOf(description) };
    } else if (chunk.id === "chan") {
      const layout = await peekBody(reader, chunk, MAX_LAYOUT_BYTES);
      config.format.positions = fromCoreAudio(layout, config.format.channelCount);
    } else if (chunk.id === "data") {
      // A size of -1 says that the audio runs to the end of the file.
      const isStated = chunk.size >= EDIT_COUNT_BYTES;
      data ??= { start: chunk.bodyAt + EDIT_COUNT_BYTES, bytes: isStated ? chunk.size - EDIT_COUNT_BYTES : Infinity };
      if (!isStated || reader.size === undefined) break;
    }
  }
  if (!config) throw corrupt("it does not start with a desc chunk");
  if (!data) throw corrupt("it has no data chunk");
  return unitContainer(decoding, config, data.start, data.bytes, CAF_CHUNKS);
}
