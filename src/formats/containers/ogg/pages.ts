/** Ogg's pages (RFC 3533, section 6). */

import { type ByteReader, concat } from "../../../io/reader.ts";
import { integer, latin1 } from "../../bytes/build.ts";
import { highBitFirstCrc } from "../../bytes/crc.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { Fields, has, isSet } from "../../bytes/fields.ts";
import { skipTags } from "../../bytes/tags.ts";

const CAPTURE_PATTERN = "OggS";
/** Up to the segment table. Its last byte is page_segments. */
const HEADER_BYTES = 27;
export const MAX_SEGMENTS = 255;
const SEQUENCE_AT = 18;
const CHECKSUM_AT = 22;
const CHECKSUM_BYTES = 4;
const HEADER_TYPE = { continued: 0x01, first: 0x02, last: 0x04 };
const CRC_POLYNOMIAL = 0x04c11db7;

export interface Page {
  /** Where it starts in the file. */
  offset: number;
  serial: number;
  sequence: number;
  /** The codec's count of frames at the end of the last packet that ends here. */
  granule: number;
  /** Whether it starts in the middle of a packet. */
  continued: boolean;
  /** Whether it is the first page of its stream, and whether the last. */
  first: boolean;
  last: boolean;
  segmentTable: Uint8Array;
  body: Uint8Array;
  /** All of it, with the checksum cleared. */
  bytes: Uint8Array;
}

/** The granule position of a page on which no packet ends. */
export const NO_GRANULE = -1;

/** The checksum of a page whose own checksum field is zero. */
export const pageCrc = highBitFirstCrc(32, CRC_POLYNOMIAL);

/** The length of the page whose header and segment table start `head`. */
function pageBytes(head: Uint8Array): number {
  const bodyAt = HEADER_BYTES + head[HEADER_BYTES - 1];
  return head.subarray(HEADER_BYTES, bodyAt).reduce((sum, size) => sum + size, bodyAt);
}

/** Gives `undefined` if the checksum does not hold. It clears the checksum in `bytes`. */
function parsePage(bytes: Uint8Array, offset: number): Page | undefined {
  const fields = new Fields(bytes, "Ogg page", "le");
  fields.skip({ capture_pattern: 4, stream_structure_version: 1 });
  const headerType = fields.u8();
  const granule = fields.i64();
  const serial = fields.u32();
  const sequence = fields.u32();
  const checksum = fields.u32();
  const pageSegments = fields.u8();
  const segmentTable = fields.bytes(pageSegments);
  bytes.fill(0, CHECKSUM_AT, CHECKSUM_AT + CHECKSUM_BYTES);
  if (pageCrc(bytes) !== checksum) return undefined;
  return {
    offset,
    serial,
    sequence,
    granule,
    continued: isSet(headerType, HEADER_TYPE.continued),
    first: isSet(headerType, HEADER_TYPE.first),
    last: isSet(headerType, HEADER_TYPE.last),
    segmentTable,
    body: fields.bytes(),
    bytes,
  };
}

/** Reads the page at the reader's position, if there is a whole and sound one. */
async function readPage(reader: ByteReader): Promise<Page | undefined> {
  const head = await reader.peek(HEADER_BYTES + MAX_SEGMENTS);
  if (!has(head, CAPTURE_PATTERN) || head.length < HEADER_BYTES) return undefined;
  const length = pageBytes(head);
  const bytes = await reader.peek(length);
  const page = bytes.length === length ? parsePage(bytes.slice(), reader.position) : undefined;
  if (page) reader.advance(length);
  return page;
}

function findCapturePattern(reader: ByteReader): Promise<boolean> {
  return reader.find(CAPTURE_PATTERN.length, (bytes, at) => has(bytes, CAPTURE_PATTERN, at));
}

/** Reads on from anywhere to the first sound page that starts before the offset `limit`. */
export async function findPage(reader: ByteReader, limit: number): Promise<Page | undefined> {
  while (await findCapturePattern(reader) && reader.position < limit) {
    const page = await readPage(reader);
    if (page) return page;
    await reader.skip(1);
  }
  return undefined;
}

/**
 * Gives each page whose checksum holds. A page that is lost shows in the sequence numbers of its stream, unless it was
 * the last. So `onRemnant` is told where any junk starts that could be what is left of a page.
 */
export async function* walkPages(
  decoding: Decoding,
  onRemnant?: (offset: number) => void,
): AsyncGenerator<Page, void, undefined> {
  const { reader } = decoding;
  for (;;) {
    const page = await readPage(reader);
    if (page) {
      yield page;
    } else if (!await skipTags(reader)) {
      const start = reader.position;
      const startsLikePage = has(await reader.read(1), CAPTURE_PATTERN[0]);
      const resumes = await findCapturePattern(reader);
      if (startsLikePage || reader.position - start >= HEADER_BYTES) onRemnant?.(start);
      if (!resumes) return;
      decoding.findings.countJunk();
    }
  }
}

/** Sets the checksum of a page whose own checksum field is zero. */
function sealed(page: Uint8Array): Uint8Array {
  page.set(integer(pageCrc(page), CHECKSUM_BYTES, "le"), CHECKSUM_AT);
  return page;
}

export function buildPage(page: Omit<Page, "offset" | "bytes">): Uint8Array {
  const streamStructureVersion = 0;
  let headerType = 0;
  for (const flag of ["continued", "first", "last"] as const) {
    if (page[flag]) headerType |= HEADER_TYPE[flag];
  }
  return sealed(concat([
    latin1(CAPTURE_PATTERN),
    Uint8Array.of(streamStructureVersion, headerType),
    integer(page.granule, 8, "le"),
    integer(page.serial, 4, "le"),
    integer(page.sequence, 4, "le"),
    new Uint8Array(CHECKSUM_BYTES),
    Uint8Array.of(page.segmentTable.length),
    page.segmentTable,
    page.body,
  ]));
}

/** The bytes of `page`, with another sequence number. */
export function renumberPage(page: Page, sequence: number): Uint8Array {
  const bytes = page.bytes.slice();
  bytes.set(integer(sequence, 4, "le"), SEQUENCE_AT);
  return sealed(bytes);
}
