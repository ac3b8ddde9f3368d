/**
 * Tags that taggers put before, between and after the audio of many formats: ID3v2.4.0 (Main Structure, sections 3.1
 * and 3.4), ID3v1 and its enhanced form, APEv2, and Lyrics3 v1 and v2.00.
 */

import type { ByteReader } from "../../io/reader.ts";
import { ascii, Fields, has, isSet } from "./fields.ts";

/** An ID3v2 tag's header and its footer have the same fields. */
export const ID3V2_HEADER_BYTES = 10;
const ID3V2_FOOTER_PRESENT = 0x10;
const ID3V2_LATEST_VERSION = 4;
export const ID3V1_BYTES = 128;
export const ID3V1_ENHANCED_BYTES = 227;
/** So have an APE tag's. */
export const APE_HEADER_BYTES = 32;
export const APE_PREAMBLE = "APETAGEX";
export const APE_FLAG = { hasHeader: 2 ** 31, isHeader: 2 ** 29 } as const;
/** An item's value size and flags, which its key follows. */
export const APE_ITEM_HEADER_BYTES = 8;
const APE_ITEM_FLAGS = 0b111;
const APE_KEY = /^[A-Za-z][ -~]{1,254}(?=\0)/;
const MAX_APE_KEY_BYTES = 256;
/** The most that is looked through for the footer of an APE tag that has no header. */
const MAX_APE_BYTES = 2 ** 24;
const LYRICS3_END_BYTES = 9;
/** Enough to tell that any tag may start. */
export const TAG_START_BYTES = APE_ITEM_HEADER_BYTES + MAX_APE_KEY_BYTES;

export interface Id3Header {
  majorVersion: number;
  revision: number;
  flags: number;
  /** Of what lies between the header and any footer. */
  size: number;
  hasFooter: boolean;
  /** Of the whole tag. */
  length: number;
}

export interface ApeHeader {
  version: number;
  /** Of the items and the footer. */
  tagSize: number;
  itemCount: number;
  flags: number;
}

/** An integer with seven bits in each byte. */
export function synchsafe(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum * 0x80 + (byte & 0x7f), 0);
}

/** The ID3v2 header that starts `bytes`, or the footer if `identifier` is a footer's. */
export function parseId3Header(bytes: Uint8Array, identifier = "ID3"): Id3Header | undefined {
  if (!has(bytes, identifier) || bytes.length < ID3V2_HEADER_BYTES) return undefined;
  const fields = new Fields(bytes, "ID3 tag");
  fields.skip({ identifier: 3 });
  const majorVersion = fields.u8();
  const revision = fields.u8();
  const flags = fields.u8();
  const size = synchsafe(fields.bytes(4));
  if (majorVersion > ID3V2_LATEST_VERSION) return undefined;
  const hasFooter = isSet(flags, ID3V2_FOOTER_PRESENT);
  const length = ID3V2_HEADER_BYTES + size + (hasFooter ? ID3V2_HEADER_BYTES : 0);
  return { majorVersion, revision, flags, size, hasFooter, length };
}

/** The APE header or footer that starts `bytes`. */
export function parseApeHeader(bytes: Uint8Array): ApeHeader | undefined {
  if (!has(bytes, APE_PREAMBLE) || bytes.length < APE_HEADER_BYTES) return undefined;
  const fields = new Fields(bytes, "APE tag", "le");
  fields.skip({ preamble: APE_PREAMBLE.length });
  const version = fields.u32();
  const tagSize = fields.u32();
  const itemCount = fields.u32();
  const flags = fields.u32();
  return { version, tagSize, itemCount, flags };
}

/** The length of the ID3v2 tag that starts `bytes`, or 0 if none does. */
function id3v2Bytes(bytes: Uint8Array): number {
  return parseId3Header(bytes)?.length ?? 0;
}

/** The length of the APE tag, or of the lone footer, that starts `bytes`, or 0 if none does. */
function apeBytes(bytes: Uint8Array): number {
  const header = parseApeHeader(bytes);
  if (!header) return 0;
  return isSet(header.flags, APE_FLAG.isHeader) ? APE_HEADER_BYTES + header.tagSize : APE_HEADER_BYTES;
}

/** The length of the APE item that starts `bytes`, or 0 if none can. */
function apeItemBytes(bytes: Uint8Array): number {
  if (bytes.length < APE_ITEM_HEADER_BYTES) return 0;
  const fields = new Fields(bytes, "APE tag", "le");
  const valueSize = fields.u32();
  const itemFlags = fields.u32();
  if (valueSize > MAX_APE_BYTES || itemFlags > APE_ITEM_FLAGS) return 0;
  const key = APE_KEY.exec(ascii(bytes, APE_ITEM_HEADER_BYTES, MAX_APE_KEY_BYTES))?.[0];
  return key ? APE_ITEM_HEADER_BYTES + key.length + 1 + valueSize : 0;
}

async function peekAt(reader: ByteReader, offset: number): Promise<Uint8Array> {
  const bytes = await reader.peek(offset + TAG_START_BYTES);
  return bytes.subarray(offset);
}

/** An APE tag need not have a header. It is then known by its items, which lead to its footer. */
async function headerlessApeBytes(reader: ByteReader, offset: number): Promise<number> {
  let length = 0;
  while (length <= MAX_APE_BYTES) {
    const bytes = await peekAt(reader, offset + length);
    if (apeBytes(bytes) > 0) return length + APE_HEADER_BYTES;
    const itemBytes = apeItemBytes(bytes);
    if (itemBytes === 0) break;
    length += itemBytes;
  }
  return 0;
}

function id3v1Bytes(bytes: Uint8Array): number {
  if (has(bytes, "TAG+")) return ID3V1_ENHANCED_BYTES;
  return has(bytes, "TAG") ? ID3V1_BYTES : 0;
}

function endsLyrics3(bytes: Uint8Array, at: number): boolean {
  return has(bytes, "LYRICS200", at) || has(bytes, "LYRICSEND", at);
}

/** Whether a tag starts at `at` whose name is too long to be met by chance in junk. */
export function startsLongTag(bytes: Uint8Array, at: number): boolean {
  return has(bytes, APE_PREAMBLE, at) || has(bytes, "ID3\x03\0\0", at) || has(bytes, "ID3\x04\0\0", at);
}

/** The length of the ID3 or APE tag that starts `offset` bytes from the reader, or 0 if none does. */
export async function tagBytesAt(reader: ByteReader, offset: number): Promise<number> {
  const head = await peekAt(reader, offset);
  return id3v2Bytes(head) || id3v1Bytes(head) || apeBytes(head) || await headerlessApeBytes(reader, offset);
}

/** Whether a tag starts `bytes`. */
export function isTag(bytes: Uint8Array): boolean {
  return id3v2Bytes(bytes) > 0 || has(bytes, "TAG") || has(bytes, APE_PREAMBLE) || has(bytes, "LYRICSBEGIN");
}

/** Moves past any ID3v2 tags. */
export async function skipId3(reader: ByteReader): Promise<void> {
  for (;;) {
    const length = id3v2Bytes(await reader.peek(ID3V2_HEADER_BYTES));
    if (length === 0) return;
    await reader.skip(length);
  }
}

/** Moves past any tags between frames, and tells whether there were any. */
export async function skipTags(reader: ByteReader): Promise<boolean> {
  const start = reader.position;
  for (;;) {
    const length = await tagBytesAt(reader, 0);
    if (length > 0) {
      await reader.skip(length);
    } else if (has(await peekAt(reader, 0), "LYRICSBEGIN")) {
      await reader.find(LYRICS3_END_BYTES, endsLyrics3);
      await reader.skip(LYRICS3_END_BYTES);
    } else {
      return reader.position > start;
    }
  }
}
