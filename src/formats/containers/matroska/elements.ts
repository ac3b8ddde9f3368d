/** The elements of a Matroska file, down to its blocks (RFC 9559, sections 4.5 and 5.1). */

import type { Decoding } from "../../bytes/decoding.ts";
import { has } from "../../bytes/fields.ts";
import type { ByteReader } from "../../bytes/reader.ts";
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
const CLUSTER_ID = "\x1f\x43\xb6\x75";

export interface EbmlElement {
  id: number;
  /** Where its header starts. */
  offset: number;
  /** Of its body. Infinity if it is not stated. */
  size: number;
}

/** Whether an element can stand here, with `room` bytes left in its cluster. Anything else is damage. */
function belongs({ id, size, bytes }: ElementHeader, room: number): boolean {
  if (PARENTS.has(id)) return true;
  return KNOWN.has(id) && size !== Infinity && bytes + size <= room;
}

/** Moves from damage to the next cluster, and tells whether there is one. */
async function findCluster(reader: ByteReader): Promise<boolean> {
  await reader.skip(1);
  return reader.find(CLUSTER_ID.length, (bytes, at) => has(bytes, CLUSTER_ID, at));
}

/** Walks a file's elements, and reports damage. While an element is out, the reader is at its body. */
export async function* walkElements(decoding: Decoding): AsyncGenerator<EbmlElement, void, undefined> {
  const { reader } = decoding;
  let segmentEnd = Infinity;
  let clusterEnd = Infinity;
  for (;;) {
    const offset = reader.position;
    const head = await reader.peek(MAX_ELEMENT_HEADER_BYTES);
    if (head.length === 0) break;
    if (offset >= clusterEnd) clusterEnd = Infinity;
    const header = parseElementHeader(head);
    if (!header || !belongs(header, clusterEnd - offset)) {
      clusterEnd = Infinity;
      if (await findCluster(reader)) decoding.damaged("a bad Matroska element");
      else if (offset < segmentEnd) decoding.truncated();
      continue;
    }
    const { id, size } = header;
    reader.advance(header.bytes);
    const end = reader.position + size;
    if (id === ELEMENT.Segment) segmentEnd = end;
    if (id === ELEMENT.Cluster) clusterEnd = end;
    yield { id, offset, size };
    if (!PARENTS.has(id) && !await reader.seek(end)) decoding.truncated();
  }
  if ([segmentEnd, clusterEnd].some((end) => end !== Infinity && end > reader.position)) decoding.truncated();
}
