/** What follows the stated end of a WAVE file's audio: more chunks, tags, junk, or more audio. */

import type { Decoding } from "../../bytes/decoding.ts";
import { isTag } from "../../bytes/tags.ts";
import { type ChunkHeader, paddingAfter, parseChunkHeader } from "../chunks.ts";
import type { WaveDialect } from "./chunks.ts";

/** Fewer unexplained bytes than this after the audio are taken for junk. */
const JUNK_BYTES = 4096;
const MAX_TRAILING_CHUNK = 2 ** 28;
/** A 32-bit size wraps round at this. */
const SIZE_MODULUS = 2 ** 32;

/** The header that starts `bytes`, if it is likelier to be one than to be audio. */
function plausibleHeader(bytes: Uint8Array, dialect: WaveDialect): ChunkHeader | undefined {
  const header = parseChunkHeader(bytes, dialect);
  if (!header || !/^[\w ]{4}$/.test(header.id)) return undefined;
  return header.size >= 0 && header.size < MAX_TRAILING_CHUNK ? header : undefined;
}

function startsChunkOrTag(bytes: Uint8Array, dialect: WaveDialect): boolean {
  return isTag(bytes) || plausibleHeader(bytes, dialect) !== undefined;
}

/**
 * The bytes of audio that go on past its stated `size`, which ends `offset` bytes from the reader: a recording that was
 * never finalised, or one that passed 4 GiB.
 */
export async function overflow(
  decoding: Decoding,
  dialect: WaveDialect,
  offset: number,
  size: number,
): Promise<number> {
  const ahead = await decoding.reader.peek(offset + JUNK_BYTES);
  const after = ahead.subarray(offset);
  const afterPadding = after.subarray(paddingAfter(size, dialect));
  if (after.length < (size === 0 ? 1 : JUNK_BYTES)) return 0;
  if (startsChunkOrTag(after, dialect) || startsChunkOrTag(afterPadding, dialect)) return 0;
  if (size > 0) decoding.warn("The audio goes on past the size in the WAV header; all of it was measured.");
  return size === 0 || dialect.wide ? Infinity : SIZE_MODULUS;
}

/** Walks the chunks after the audio. If they do not account for the rest of the file, audio may have been missed. */
export async function checkTrailer(decoding: Decoding, dialect: WaveDialect, dataSize: number): Promise<void> {
  const { reader } = decoding;
  const start = reader.position;
  let padding = paddingAfter(dataSize, dialect);
  for (;;) {
    const padded = await reader.peek(padding + JUNK_BYTES);
    if (startsChunkOrTag(padded.subarray(padding), dialect)) reader.advance(padding);
    const next = await reader.peek(JUNK_BYTES);
    if (next.length < JUNK_BYTES || isTag(next)) return;
    const header = plausibleHeader(next, dialect);
    if (!header || header.id === "data" || header.id === "RIFF") break;
    if (!await reader.skip(dialect.headerBytes + header.size)) break;
    padding = paddingAfter(header.size, dialect);
  }
  decoding.lost(`What follows the audio, from byte ${start} on, is not all tags; it was not measured.`);
}
