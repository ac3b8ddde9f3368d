/** What follows the audio of a WAVE file: more chunks, tags, junk, another file, or more audio. */

import type { ByteReader } from "../../bytes/reader.ts";
import { isTag, skipTags, TAG_START_BYTES, tagBytesAt } from "../../bytes/tags.ts";
import { type Chunk, type ChunkHeader, paddingAfter, parseChunkHeader } from "../chunks.ts";
import { isKnownChunk, startsWave, type WaveDialect } from "./chunks.ts";

/** Fewer unexplained bytes than this after the audio are taken for junk. */
export const JUNK_BYTES = 4096;
const MAX_TRAILING_CHUNK = 2 ** 28;

/** The header that starts `bytes`, if it is likelier to be one than to be audio. */
export function plausibleHeader(bytes: Uint8Array, dialect: WaveDialect): ChunkHeader | undefined {
  const header = parseChunkHeader(bytes, dialect);
  if (!header || !/^[\w ]{4}$/.test(header.id)) return undefined;
  return header.size >= 0 && header.size < MAX_TRAILING_CHUNK ? header : undefined;
}

/** Whether a chunk, a tag or another file starts `offset` bytes from the reader. */
export async function startsTrailer(reader: ByteReader, offset: number, dialect: WaveDialect): Promise<boolean> {
  const ahead = await reader.peek(offset + TAG_START_BYTES);
  const bytes = ahead.subarray(offset);
  if (startsWave(bytes, 0) || isTag(bytes) || plausibleHeader(bytes, dialect)) return true;
  return await tagBytesAt(reader, offset) > 0;
}

/** Moves past the padding after a body of `size`, unless its writer left that out. */
async function skipPadding(reader: ByteReader, size: number, dialect: WaveDialect): Promise<void> {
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
  dialect: WaveDialect,
  dataSize: number,
  onChunk: (chunk: Chunk) => Promise<void>,
): Promise<TrailerEnd> {
  await skipPadding(reader, dataSize, dialect);
  for (;;) {
    await skipTags(reader);
    const offset = reader.position;
    const next = await reader.peek(JUNK_BYTES);
    if (startsWave(next, 0)) return "file";
    const header = plausibleHeader(next, dialect);
    const isScrap = next.length < JUNK_BYTES;
    if (!header) return isScrap ? "end" : "unexplained";
    if (header.id === "data" && header.size > 0) return "unexplained";
    reader.advance(dialect.headerBytes);
    const chunk = { ...header, offset, bodyAt: reader.position };
    await onChunk(chunk);
    if (!await reader.seek(chunk.bodyAt + chunk.size)) {
      return isScrap || isKnownChunk(header.id) ? "end" : "unexplained";
    }
    await skipPadding(reader, chunk.size, dialect);
  }
}
