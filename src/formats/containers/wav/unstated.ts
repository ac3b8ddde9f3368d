/**
 * Finds where a WAVE file's audio ends when its header does not say, as in what was written to a pipe or never
 * finalised. It ends where a tag, a chunk or another file starts, which would read as peaks near full scale.
 */

import { has } from "../../bytes/fields.ts";
import type { ByteReader } from "../../bytes/reader.ts";
import { tagBytesAt } from "../../bytes/tags.ts";
import { paddingAfter } from "../chunks.ts";
import { KNOWN_CHUNKS, startsWave, WAVE_MAGICS, type WaveDialect } from "./chunks.ts";
import { plausibleHeader } from "./trailer.ts";

/** Enough to see that something may start. So much is held back until more bytes come. */
const START_BYTES = 16;
/** The most that is looked through to bear out that something does. */
const MAX_TRAILER_BYTES = 2 ** 24;
/** An APE item's key follows its size and its flags, whose last three bytes are zeros. */
const APE_KEY_AT = 8;
const TAG_NAMES = ["ID3", "TAG", "APETAGEX", "LYRICSBEGIN"];
const NAMES = [...TAG_NAMES, ...WAVE_MAGICS, ...KNOWN_CHUNKS];

/** By two bytes, whether any of the names starts with them. */
const STARTS = new Uint8Array(2 ** 16);
for (const name of NAMES) STARTS[name.charCodeAt(0) << 8 | name.charCodeAt(1)] = 1;

function isLetter(byte: number): boolean {
  const lowerCase = byte | 0x20;
  return lowerCase >= 0x61 && lowerCase <= 0x7a;
}

function mayStartApeItem(bytes: Uint8Array, at: number): boolean {
  const key = at + APE_KEY_AT;
  return (bytes[key - 1] | bytes[key - 2] | bytes[key - 3] | bytes[at + 3]) === 0 && isLetter(bytes[key]) &&
    isLetter(bytes[key + 1]);
}

/** The first place from `from` up to `to` where something may start, or `to`. */
function findCandidate(bytes: Uint8Array, from: number, to: number): number {
  for (let at = from; at < to; at++) {
    if (STARTS[bytes[at] << 8 | bytes[at + 1]] === 1 && NAMES.some((name) => has(bytes, name, at))) return at;
    if (bytes[at + APE_KEY_AT - 1] === 0 && mayStartApeItem(bytes, at)) return at;
  }
  return to;
}

/** Whether tags and chunks lead from `offset` bytes after the reader to the end of the source, or to another file. */
async function leadsToEnd(reader: ByteReader, offset: number, dialect: WaveDialect): Promise<boolean> {
  let at = offset;
  while (at - offset <= MAX_TRAILER_BYTES) {
    const ahead = await reader.peek(at + dialect.fileHeaderBytes);
    if (ahead.length < at) return false;
    const bytes = ahead.subarray(at);
    if (bytes.length === 0 || startsWave(bytes, 0) || has(bytes, "LYRICSBEGIN")) return true;
    const header = plausibleHeader(bytes, dialect);
    const paddingBytes = at > offset && bytes[0] === 0 && bytes[1] !== 0 ? 1 : 0;
    const chunkBytes = header ? dialect.headerBytes + header.size : 0;
    const length = await tagBytesAt(reader, at) || chunkBytes || paddingBytes;
    if (length === 0) return false;
    at += length;
    if (dialect.wide) at += paddingAfter(length, dialect);
  }
  return false;
}

/** The bytes that are surely audio, of those at hand from `offset` bytes after the reader. 0 if it ends there. */
export async function audioAhead(reader: ByteReader, offset: number, dialect: WaveDialect): Promise<number> {
  const { length } = await reader.available(offset + START_BYTES + 1);
  const sourceEnds = length <= offset + START_BYTES;
  const limit = sourceEnds ? length : length - START_BYTES;
  for (let from = offset;;) {
    const at = findCandidate(await reader.peek(length), from, limit);
    if (at >= limit || await leadsToEnd(reader, at, dialect)) return Math.max(0, at - offset);
    from = at + 1;
  }
}
