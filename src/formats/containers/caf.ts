/** Apple's Core Audio Format (Specification 1.0): its chunks, and audio whose packets are all of one size. */

import { show } from "../../errors.ts";
import { readElement } from "../bytes/budget.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { Fields, has, isSet } from "../bytes/fields.ts";
import { corrupt, noDecoder } from "../bytes/refusals.ts";
import { ima4Codec } from "../codecs/adpcm.ts";
import { type AudioFormat, checkFormat } from "../codecs/audio.ts";
import { pcmCodec, type UnitCodec } from "../codecs/pcm.ts";
import { type PacketChunks, packetContainer } from "./caf_packets.ts";
import { type ChunkDialect, peekBody, walkChunks } from "./chunks.ts";
import type { Container } from "./container.ts";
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
/** The formats whose packets differ in size. */
const CODECS = new Map([["alac", "alac"], ["aac ", "aac"], ["aach", "aac"], ["aacp", "aac"]]);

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
  if (formatId !== "lpcm") throw noDecoder(`${show(formatId)} in CAF`);
  const kind = isSet(formatFlags, LINEAR_PCM_FLAG.isFloat) ? "float" : "int";
  const bigEndian = !isSet(formatFlags, LINEAR_PCM_FLAG.isLittleEndian);
  return pcmCodec({ kind, bytes: bytesPerPacket / channelCount, bigEndian }, channelCount);
}

/** What the chunks say. */
interface Contents {
  description: Description;
  data?: PacketChunks["data"];
  cookie?: Uint8Array;
  packetTable?: Uint8Array;
}

async function readChunks(decoding: Decoding): Promise<Contents> {
  const { reader } = decoding;
  let contents: Contents | undefined;
  for await (const chunk of walkChunks(reader, CAF_CHUNKS)) {
    if (!contents) {
      if (chunk.id !== "desc") break;
      // It has only one size, whatever its header says.
      chunk.size = DESCRIPTION_BYTES;
      contents = { description: parseDescription(await reader.peek(DESCRIPTION_BYTES)) };
      continue;
    }
    const { format, formatId } = contents.description;
    const hasPackets = CODECS.has(formatId);
    if (chunk.id === "chan") {
      const layout = await peekBody(reader, chunk, MAX_LAYOUT_BYTES);
      format.positions = fromCoreAudio(layout, format.channelCount);
    } else if (chunk.id === "kuki" && hasPackets) {
      contents.cookie = await readElement(reader, chunk.size, "magic cookie");
    } else if (chunk.id === "pakt" && hasPackets) {
      contents.packetTable = await readElement(reader, chunk.size, "packet table");
    } else if (chunk.id === "data") {
      // A size of -1 says that the audio runs to the end of the file.
      const isStated = chunk.size >= EDIT_COUNT_BYTES;
      const bytes = isStated ? chunk.size - EDIT_COUNT_BYTES : Infinity;
      contents.data ??= { start: chunk.bodyAt + EDIT_COUNT_BYTES, bytes };
      if (hasPackets && !(contents.cookie && contents.packetTable)) await reader.spool(decoding.budget.maxBufferBytes);
      if (!isStated || reader.size === undefined) break;
    }
  }
  if (!contents) throw corrupt("it does not start with a desc chunk");
  return contents;
}

export async function openCaf(decoding: Decoding): Promise<Container> {
  await decoding.reader.skip(FILE_HEADER_BYTES);
  const { description, data, cookie, packetTable } = await readChunks(decoding);
  if (!data) throw corrupt("it has no data chunk");
  const { format, formatId } = description;
  const codec = CODECS.get(formatId);
  if (!codec) {
    return unitContainer(decoding, { format, units: unitsOf(description) }, data.start, data.bytes, CAF_CHUNKS);
  }
  if (!cookie) throw corrupt("it has no magic cookie (kuki chunk)");
  if (!packetTable) throw corrupt("it has no packet table (pakt chunk), as happens when a recording is cut short");
  return packetContainer(decoding, { format, codec, cookie, packetTable, data });
}
