/** The elements of a Matroska file, down to its blocks (RFC 9559, sections 4.5 and 5.1). */

import type { ByteReader } from "../../../io/reader.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { has } from "../../bytes/fields.ts";
import { skipTags } from "../../bytes/tags.ts";
import { type ElementHeader, MAX_ELEMENT_HEADER_BYTES, parseElementHeader } from "./ebml.ts";

export const ELEMENT = {
  EBML: 0x1a45dfa3,
  Void: 0xec,
  CRC32: 0xbf,
  Segment: 0x18538067,
  SeekHead: 0x114d9b74,
  Info: 0x1549a966,
  Tracks: 0x1654ae6b,
  Cues: 0x1c53bb6b,
  Attachments: 0x1941a469,
  Chapters: 0x1043a770,
  Tags: 0x1254c367,
  Cluster: 0x1f43b675,
  Timestamp: 0xe7,
  SilentTracks: 0x5854,
  Position: 0xa7,
  PrevSize: 0xab,
  SimpleBlock: 0xa3,
  BlockGroup: 0xa0,
  Block: 0xa1,
  BlockVirtual: 0xa2,
  BlockAdditions: 0x75a1,
  BlockDuration: 0x9b,
  ReferencePriority: 0xfa,
  ReferenceBlock: 0xfb,
  ReferenceVirtual: 0xfd,
  CodecState: 0xa4,
  DiscardPadding: 0x75a2,
  Slices: 0x8e,
} as const;

const KNOWN = new Set<number>(Object.values(ELEMENT));
/** The walk goes into these, and over all others. */
const PARENTS = new Set<number>([ELEMENT.Segment, ELEMENT.Cluster, ELEMENT.BlockGroup]);
/** Once there have been clusters, none follows these. */
const AFTER_CLUSTERS = new Set<number>([ELEMENT.Cues, ELEMENT.Tags, ELEMENT.Attachments]);
const MAX_INTEGER_BYTES = 8;
const CLUSTER_ID = "\x1f\x43\xb6\x75";

export interface EbmlElement {
  id: number;
  /** Where its header starts. */
  offset: number;
  /** Of its body. Infinity if it is not stated. */
  size: number;
  /** Where its segment ends. Infinity if that is not stated. */
  segmentEnd: number;
}

/** The body of an element that holds an integer, when the reader is at it. */
export function peekInteger(reader: ByteReader, { size }: EbmlElement): Promise<Uint8Array> {
  return reader.peek(Math.min(size, MAX_INTEGER_BYTES));
}

/** The most that is looked past an element that is not known, to see whether it is one. */
const MAX_LOOKED_PAST = 2 ** 20;
const MAX_UNKNOWN_IN_A_ROW = 16;

/**
 * Whether an element can stand at the reader's position, with `room` bytes left in its parent. One that is not known is
 * told from damage by leading to one that is, or to the end.
 */
async function belongs(first: ElementHeader, room: number, reader: ByteReader): Promise<boolean> {
  let header: ElementHeader | undefined = first;
  let offset = 0;
  for (let count = 0; header && count < MAX_UNKNOWN_IN_A_ROW; count++) {
    if (PARENTS.has(header.id)) return true;
    offset += header.bytes + header.size;
    if (offset === Infinity || offset > room) return false;
    if (KNOWN.has(header.id) || offset === room) return true;
    if (offset > MAX_LOOKED_PAST) return room !== Infinity;
    const ahead = await reader.peek(offset + MAX_ELEMENT_HEADER_BYTES);
    if (ahead.length === offset) return true;
    header = parseElementHeader(ahead.subarray(offset));
  }
  return false;
}

/** Moves on to the next cluster, and tells whether there is one. */
export async function findCluster(reader: ByteReader): Promise<boolean> {
  await reader.skip(1);
  return reader.find(CLUSTER_ID.length, (bytes, at) => has(bytes, CLUSTER_ID, at));
}

/** Where the elements that the walk is in end; Infinity if that is not stated. */
interface Ends {
  segment: number;
  cluster: number;
  hasClusters: boolean;
}

/** Tells of a file that ends in mid-element, or before the end that it states. `last` is the element that it ends in. */
function reportCut(decoding: Decoding, ends: Ends, last: EbmlElement | undefined, isInElement: boolean): void {
  const { position } = decoding.reader;
  const endsLater = (end: number): boolean => end !== Infinity && end > position;
  if (!endsLater(ends.segment) && !endsLater(ends.cluster)) {
    if (isInElement) decoding.findings.endsRagged();
    return;
  }
  const isAfterAudio = isInElement && last !== undefined && AFTER_CLUSTERS.has(last.id) && ends.hasClusters;
  if (isAfterAudio) decoding.findings.endsRagged();
  else decoding.findings.truncated();
}

/** Walks a file's elements, and reports damage. While an element is out, the reader is at its body. */
export async function* walkElements(decoding: Decoding): AsyncGenerator<EbmlElement, void, undefined> {
  const { reader } = decoding;
  const ends: Ends = { segment: Infinity, cluster: Infinity, hasClusters: false };
  for (;;) {
    const offset = reader.position;
    const head = await reader.peek(MAX_ELEMENT_HEADER_BYTES);
    if (head.length === 0) return reportCut(decoding, ends, undefined, false);
    const isLastScrap = head.length < MAX_ELEMENT_HEADER_BYTES;
    if (offset >= ends.cluster) ends.cluster = Infinity;
    const header = parseElementHeader(head);
    const parentEnd = offset < ends.segment ? Math.min(ends.cluster, ends.segment) : Infinity;
    const room = header && KNOWN.has(header.id) ? ends.cluster - offset : parentEnd - offset;
    if (!header || !await belongs(header, room, reader)) {
      if (await skipTags(reader)) continue;
      if (isLastScrap) return reportCut(decoding, ends, undefined, offset < ends.segment);
      ends.cluster = Infinity;
      const resumes = await findCluster(reader);
      if (resumes || offset < ends.segment) decoding.findings.damaged("a bad Matroska element", offset);
      continue;
    }
    const element = { id: header.id, offset, size: header.size, segmentEnd: ends.segment };
    reader.advance(header.bytes);
    const end = reader.position + header.size;
    if (element.id === ELEMENT.Segment) ends.segment = end;
    if (element.id === ELEMENT.Cluster) Object.assign(ends, { cluster: end, hasClusters: true });
    yield element;
    if (!PARENTS.has(element.id) && !await reader.seek(end)) return reportCut(decoding, ends, element, true);
  }
}
