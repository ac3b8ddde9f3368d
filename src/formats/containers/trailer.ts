/** What follows the audio of a WAV, AIFF or CAF file: more chunks, tags, junk, another file, or more audio. */

import type { ByteReader } from "../../io/reader.ts";
import { isTag, skipTags, TAG_START_BYTES, tagBytesAt } from "../bytes/tags.ts";
import { type Chunk, type ChunkDialect, type ChunkHeader, paddingAfter, parseChunkHeader } from "./chunks.ts";

/** Fewer unexplained bytes than this after the audio are taken for junk. */
export const JUNK_BYTES = 4096;
const MAX_TRAILING_CHUNK = 2 ** 28;
const AUDIO_CHUNKS = ["data", "SSND"];

/** The chunks that programs put after the audio. */
// deno-fmt-ignore
export const TRAILING_CHUNKS = [
  "LIST", "list", "id3 ", "ID3 ", "cue ", "bext", "iXML", "axml", "chna", "dbmd", "smpl", "inst", "acid", "cart", "fact",
  "levl", "PEAK", "DISP", "JUNK", "junk", "PAD ", "FLLR", "_PMX", "afsp", "umid", "minf", "regn", "ResU", "LGWV", "C2PA",
];

/** The header that starts `bytes`, if it is likelier to be one than to be audio. */
export function plausibleHeader(bytes: Uint8Array, dialect: ChunkDialect): ChunkHeader | undefined {
  const header = parseChunkHeader(bytes, dialect);
  if (!header || !/^[\w ]{4}$/.test(header.id)) return undefined;
  return header.size >= 0 && header.size < MAX_TRAILING_CHUNK ? header : undefined;
}

/** Whether a chunk, a tag or another file starts `offset` bytes from the reader. */
export async function startsTrailer(reader: ByteReader, offset: number, dialect: ChunkDialect): Promise<boolean> {
  const ahead = await reader.peek(offset + TAG_START_BYTES);
  const bytes = ahead.subarray(offset);
  if (dialect.startsFile(bytes) || isTag(bytes) || plausibleHeader(bytes, dialect)) return true;
  return await tagBytesAt(reader, offset) > 0;
}

/** Moves past the padding after a body of `size`, unless its writer left that out. */
async function skipPadding(reader: ByteReader, size: number, dialect: ChunkDialect): Promise<void> {
  const bytes = await reader.peek(dialect.alignment);
  const zeros = bytes.findIndex((byte) => byte !== 0);
  const padding = Math.max(paddingAfter(size, dialect), zeros);
  if (padding > 0 && await startsTrailer(reader, padding, dialect)) reader.advance(padding);
}

/** How a trailer ends: with the source, with another file, or with what may be audio, where it leaves the reader. */
export type TrailerEnd = "end" | "file" | "unexplained";

/**
 * Walks what follows `dataSize` bytes of audio. `onChunk` is called with the reader at the body of each chunk, and may
 * read it.
 */
export async function walkTrailer(
  reader: ByteReader,
  dialect: ChunkDialect,
  dataSize: number,
  onChunk?: (chunk: Chunk) => Promise<void>,
): Promise<TrailerEnd> {
  await skipPadding(reader, dataSize, dialect);
  for (;;) {
    await skipTags(reader);
    const offset = reader.position;
    const next = await reader.peek(JUNK_BYTES);
    if (dialect.startsFile(next)) return "file";
    const header = plausibleHeader(next, dialect);
    const isScrap = next.length < JUNK_BYTES;
    if (!header) return isScrap ? "end" : "unexplained";
    if (AUDIO_CHUNKS.includes(header.id) && header.size > 0) return "unexplained";
    reader.advance(dialect.headerBytes);
    const chunk = { ...header, offset, bodyAt: reader.position };
    await onChunk?.(chunk);
    if (!await reader.seek(chunk.bodyAt + chunk.size)) {
      return isScrap || TRAILING_CHUNKS.includes(header.id) ? "end" : "unexplained";
    }
    await skipPadding(reader, chunk.size, dialect);
  }
}

/** The warning for a trailer that is not understood. */
export function notAllTags(audioEnd: number): string {
  return `What follows the audio, from byte ${audioEnd} on, is not all tags; it was not measured.`;
}
