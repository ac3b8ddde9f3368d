/**
 * The chunks of a WAVE file: RIFF and RIFX (Multimedia Programming Interface and Data Specifications 1.0, chapter 2),
 * RF64 and BW64 (ITU-R BS.2088, annex 1), and Sony Wave64.
 */

import type { ByteReader } from "../../../io/reader.ts";
import { Fields, has } from "../../bytes/fields.ts";
import { type Chunk, type ChunkDialect, parseChunkHeader, peekBody, walkChunks } from "../chunks.ts";

export interface WaveDialect extends ChunkDialect {
  /** The file's own chunk header, and the form type after it. */
  fileHeaderBytes: number;
  /** Whether sizes have 64 bits. */
  wide: boolean;
}

export const RIFF: WaveDialect = {
  order: "le",
  fileHeaderBytes: 12,
  headerBytes: 8,
  alignment: 2,
  wide: false,
  startsFile: startsWave,
  readSize: (fields) => fields.u32(),
  unpadded: ["data", "fmt ", "LIST"],
};
const RIFX: WaveDialect = { ...RIFF, order: "be" };
/** Its names are GUIDs that start with RIFF's four characters, and its sizes include the header. */
const WAVE64: WaveDialect = {
  order: "le",
  fileHeaderBytes: 40,
  headerBytes: 24,
  alignment: 8,
  wide: true,
  startsFile: startsWave,
  readSize(fields): number {
    fields.skip({ restOfGuid: 12 });
    return fields.i64() - WAVE64.headerBytes;
  },
};

/** In RF64, the size that refers to the ds64 chunk. */
export const SIZE_IN_DS64 = 0xffffffff;
/** bw64Size and dataSize. */
const DS64_SIZES_BYTES = 16;

/** What a file of each dialect starts with. */
export const WAVE_MAGICS = ["RIFF", "RIFX", "RF64", "BW64", "riff"];
/** The second field of Wave64's first GUID. */
const WAVE64_GUID_REST = "\x2e\x91\xcf\x11";
const FORM_TYPE_AT = 8;

/** Whether a WAVE file starts `bytes`. */
function startsWave(bytes: Uint8Array): boolean {
  if (has(bytes, "riff")) return has(bytes, WAVE64_GUID_REST, 4);
  return WAVE_MAGICS.some((magic) => has(bytes, magic)) && has(bytes, "WAVE", FORM_TYPE_AT);
}

/** Where the file that starts at the reader's position says that it ends. RF64 says so elsewhere, and is not believed. */
export async function statedEndAt(reader: ByteReader, dialect: WaveDialect): Promise<number> {
  const header = parseChunkHeader(await reader.peek(dialect.headerBytes), dialect);
  return reader.position + dialect.headerBytes + (header?.size ?? 0);
}

/** The dialect of the file that starts at the reader's position. */
export async function dialectAt(reader: ByteReader): Promise<WaveDialect> {
  const magic = await reader.peek(4);
  if (has(magic, "riff")) return WAVE64;
  return has(magic, "RIFX") ? RIFX : RIFF;
}

/** Programs that write to a pipe leave a size at or just under the most that 31 or 32 bits hold. */
function isPlaceholder(size: number): boolean {
  return (size >= 0x7fff0000 && size <= 0x80000000) || size >= 0xffff0000;
}

function readDataSize(ds64: Uint8Array): number {
  const fields = new Fields(ds64, "ds64 chunk", "le");
  fields.skip({ bw64Size: 8 });
  return fields.i64();
}

function trueDataSize(stated: number, inDs64: number | undefined, dialect: WaveDialect): number {
  let size = stated;
  if (inDs64 !== undefined && stated === SIZE_IN_DS64) size = inDs64;
  else if (!dialect.wide && isPlaceholder(stated)) size = Infinity;
  return size < 0 || size > Number.MAX_SAFE_INTEGER ? Infinity : size;
}

/** Walks a file's chunks, as `walkChunks` does. The data chunk has its true size, or Infinity if none is stated. */
export async function* walkWave(reader: ByteReader, dialect: WaveDialect): AsyncGenerator<Chunk> {
  await reader.skip(dialect.fileHeaderBytes);
  let inDs64: number | undefined;
  for await (const chunk of walkChunks(reader, dialect)) {
    if (chunk.id === "ds64") inDs64 = readDataSize(await peekBody(reader, chunk, DS64_SIZES_BYTES));
    if (chunk.id === "data") chunk.size = trueDataSize(chunk.size, inDs64, dialect);
    yield chunk;
  }
}
