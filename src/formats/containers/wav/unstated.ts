/**
 * Finds where a WAVE file's audio ends when its header does not say, as in what was written to a pipe or never
 * finalised. It ends where a tag, a chunk or another file starts, which would read as peaks near full scale.
 */

import type { ByteReader } from "../../../io/reader.ts";
import { has, isSet } from "../../bytes/fields.ts";
import { tagBytesAt } from "../../bytes/tags.ts";
import { paddingAfter } from "../chunks.ts";
import { plausibleHeader, TRAILING_CHUNKS } from "../trailer.ts";
import { WAVE_MAGICS, type WaveDialect } from "./chunks.ts";

/** Enough to see that something may start. So much is held back until more bytes come. */
const START_BYTES = 16;
/** The most that is looked through to bear out that something does. */
const MAX_TRAILER_BYTES = 2 ** 24;
/** An APE item's key follows its size and its flags, whose last three bytes are zeros. */
const APE_KEY_AT = 8;
const TAG_NAMES = ["ID3", "TAG", "APETAGEX", "LYRICSBEGIN"];
const NAMES = [...TAG_NAMES, ...WAVE_MAGICS, ...TRAILING_CHUNKS];

const LETTERS = Array.from("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz", (letter) => letter.charCodeAt(0));

/** What a pair of bytes may be a part of: a name's first three characters, or the start of an APE item's key. */
const HINT = { name: 1, zeroAndLetter: 2, twoLetters: 4 };
const HINTS = new Uint8Array(2 ** 16);
for (const name of NAMES) {
  HINTS[name.charCodeAt(0) << 8 | name.charCodeAt(1)] |= HINT.name;
  HINTS[name.charCodeAt(1) << 8 | name.charCodeAt(2)] |= HINT.name;
}
for (const first of LETTERS) {
  HINTS[first] |= HINT.zeroAndLetter;
  for (const second of LETTERS) HINTS[first << 8 | second] |= HINT.twoLetters;
}

function mayStartApeItem(bytes: Uint8Array, at: number): boolean {
  const key = at + APE_KEY_AT;
  const hasZeros = bytes[key - 1] === 0 && bytes[key - 2] === 0 && bytes[key - 3] === 0;
  return hasZeros && isSet(HINTS[bytes[key] << 8 | bytes[key + 1]], HINT.twoLetters);
}

function startsName(bytes: Uint8Array, at: number): boolean {
  return NAMES.some((name) => has(bytes, name, at));
}

/** Where something may start, given the hint of the pair of bytes at `at`; -1 if nothing does. */
function startNear(bytes: Uint8Array, at: number, hint: number): number {
  if (isSet(hint, HINT.zeroAndLetter) && mayStartApeItem(bytes, at + 1 - APE_KEY_AT)) return at + 1 - APE_KEY_AT;
  if (isSet(hint, HINT.twoLetters) && mayStartApeItem(bytes, at - APE_KEY_AT)) return at - APE_KEY_AT;
  if (!isSet(hint, HINT.name)) return -1;
  if (startsName(bytes, at - 1)) return at - 1;
  return startsName(bytes, at) ? at : -1;
}

/** The next place from `from` on, in steps of eight bytes, whose pairs may have a hint. All the audio passes here. */
function skipPlainAudio(view: DataView, from: number, end: number): number {
  let at = from;
  for (; at + 8 <= end; at += 8) {
    const first = view.getInt32(at);
    const second = view.getInt32(at + 4);
    if ((HINTS[first >>> 16] | HINTS[first & 0xffff] | HINTS[second >>> 16] | HINTS[second & 0xffff]) !== 0) break;
  }
  return at;
}

/** The first place from `from` up to `to` where something may start, or `to`. */
function findCandidate(bytes: Uint8Array, from: number, to: number): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const end = Math.min(to + APE_KEY_AT, bytes.length - 1);
  for (let at = skipPlainAudio(view, from, end); at < end; at = skipPlainAudio(view, at + 2, end)) {
    const start = startNear(bytes, at, HINTS[view.getUint16(at)]);
    if (start >= from && start < to) return start;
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
    if (bytes.length === 0 || dialect.startsFile(bytes) || has(bytes, "LYRICSBEGIN")) return true;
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
