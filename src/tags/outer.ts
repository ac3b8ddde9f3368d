/** Finds the tags that stand before and after a file's own format. */

import { ascii, has, isSet } from "../formats/bytes/fields.ts";
import {
  APE_FLAG,
  APE_HEADER_BYTES,
  type ApeHeader,
  ID3V1_BYTES,
  ID3V1_ENHANCED_BYTES,
  ID3V2_HEADER_BYTES,
  parseApeHeader,
  parseId3Header,
} from "../formats/bytes/tags.ts";
import type { ByteReader } from "../io/reader.ts";
import { type ByteRange, readRange } from "./splice.ts";

/** Where a tag lies. */
export interface OuterTag extends ByteRange {
  kind: "id3v2" | "ape" | "id3v1" | "lyrics3";
}

const LYRICS3_BEGIN = "LYRICSBEGIN";
const LYRICS3_END_BYTES = 9;
/** Version 2 states its size in decimal digits before its end. */
const LYRICS3_SIZE_DIGITS = 6;
/** Version 1 states none, and is no longer than this. */
const MAX_LYRICS3_V1_BYTES = 5120;
/** Enough to tell where any tag starts, from its end. */
const TAIL_BYTES = MAX_LYRICS3_V1_BYTES;

async function isAt(reader: ByteReader, magic: string, position: number): Promise<boolean> {
  await reader.seek(position);
  return has(await reader.peek(magic.length), magic);
}

/** The ID3v2 tags that follow one another from `start` on. */
export async function findLeadingTags(reader: ByteReader, start: number): Promise<OuterTag[]> {
  const tags: OuterTag[] = [];
  await reader.seek(start);
  for (;;) {
    const header = parseId3Header(await reader.peek(ID3V2_HEADER_BYTES));
    if (!header || reader.position + header.length > reader.size!) return tags;
    tags.push({ kind: "id3v2", start: reader.position, end: reader.position + header.length });
    await reader.skip(header.length);
  }
}

/** Writers disagree on the flag for a header, so it is looked for. A size that is wrong shows when the tag is read. */
async function apeStart(reader: ByteReader, footer: ApeHeader, { start, end }: ByteRange): Promise<number> {
  const itemsAt = end - Math.max(footer.tagSize, APE_HEADER_BYTES);
  if (itemsAt < start) return end - APE_HEADER_BYTES;
  const headerAt = itemsAt - APE_HEADER_BYTES;
  if (headerAt < start) return itemsAt;
  await reader.seek(headerAt);
  const header = parseApeHeader(await reader.peek(APE_HEADER_BYTES));
  return header && isSet(header.flags, APE_FLAG.isHeader) ? headerAt : itemsAt;
}

/** The length of the Lyrics3 tag that ends `tail`, or NaN. */
function lyricsBytes(tail: Uint8Array): number {
  const endAt = tail.length - LYRICS3_END_BYTES;
  if (has(tail, "LYRICSEND", endAt)) return tail.length - ascii(tail, 0, endAt).lastIndexOf(LYRICS3_BEGIN);
  if (!has(tail, "LYRICS200", endAt)) return NaN;
  return Number(ascii(tail, endAt - LYRICS3_SIZE_DIGITS, LYRICS3_SIZE_DIGITS)) + LYRICS3_SIZE_DIGITS +
    LYRICS3_END_BYTES;
}

/** The tag that ends `within`. APE is tried first, since "TAG" is part of its preamble. */
async function lastTagIn(reader: ByteReader, within: ByteRange): Promise<OuterTag | undefined> {
  const { end } = within;
  const tail = await readRange(reader, { start: Math.max(within.start, end - TAIL_BYTES), end }, "end");
  const apeFooter = parseApeHeader(tail.subarray(-APE_HEADER_BYTES));
  if (apeFooter) return { kind: "ape", start: await apeStart(reader, apeFooter, within), end };
  const candidates = [
    { kind: "id3v2", magic: "ID3", length: parseId3Header(tail.subarray(-ID3V2_HEADER_BYTES), "3DI")?.length ?? NaN },
    { kind: "lyrics3", magic: LYRICS3_BEGIN, length: lyricsBytes(tail) },
    { kind: "id3v1", magic: "TAG", length: ID3V1_BYTES },
    { kind: "id3v1", magic: "TAG+", length: ID3V1_ENHANCED_BYTES },
  ] as const;
  for (const { kind, magic, length } of candidates) {
    const start = end - length;
    if (start >= within.start && await isAt(reader, magic, start)) return { kind, start, end };
  }
}

/** The tags that end the file and lie after `floor`, in the file's order. */
export async function findTrailingTags(reader: ByteReader, floor: number): Promise<OuterTag[]> {
  // An ID3v2 tag with no footer can be found only from its start.
  const atFloor = await findLeadingTags(reader, floor);
  const start = atFloor.at(-1)?.end ?? floor;
  const atEnd: OuterTag[] = [];
  for (;;) {
    const tag = await lastTagIn(reader, { start, end: atEnd[0]?.start ?? reader.size! });
    if (!tag) return [...atFloor, ...atEnd];
    atEnd.unshift(tag);
  }
}
