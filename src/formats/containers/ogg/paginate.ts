/** Lays a header packet on pages, in place of one of another length (RFC 3533, section 5). */

import { concat } from "../../../io/reader.ts";
import { LACE_CONTINUES } from "../../bytes/xiph_lacing.ts";
import { buildPage, MAX_SEGMENTS, NO_GRANULE, type Page } from "./pages.ts";

const SEGMENT_BYTES = LACE_CONTINUES;

/**
 * How many of the packet's segments go on each page. The number of pages stays if it can, so that no later page changes.
 * The packet ends on the last page, as it did, so that page keeps its granule position.
 */
function shareSegments(segments: number, roomOnLast: number, oldPageCount: number): number[] {
  const fewestPages = 1 + Math.ceil(Math.max(0, segments - roomOnLast) / MAX_SEGMENTS);
  const pageCount = Math.min(Math.max(oldPageCount, fewestPages), segments);
  const shares: number[] = [];
  let left = segments;
  for (let pagesAfter = pageCount - 1; pagesAfter >= 0; pagesAfter--) {
    const share = Math.min(MAX_SEGMENTS, left - pagesAfter);
    shares.push(share);
    left -= share;
  }
  return shares;
}

/** Pages for `packet`, and for what followed the old one on its last page. */
export function paginate(packet: Uint8Array, old: readonly Page[]): Uint8Array[] {
  const last = old.at(-1)!;
  const oldSegments = last.segmentTable.findIndex((lacingValue) => lacingValue !== LACE_CONTINUES) + 1;
  const oldBytes = (oldSegments - 1) * SEGMENT_BYTES + last.segmentTable[oldSegments - 1];
  const laterSegments = last.segmentTable.subarray(oldSegments);
  const shares = shareSegments(
    Math.floor(packet.length / SEGMENT_BYTES) + 1,
    MAX_SEGMENTS - laterSegments.length,
    old.length,
  );
  let at = 0;
  return shares.map((share, index) => {
    const body = packet.subarray(at, at + share * SEGMENT_BYTES);
    at += body.length;
    const segmentTable = new Uint8Array(share).fill(LACE_CONTINUES);
    const page = { ...last, sequence: old[0].sequence + index, continued: index > 0 };
    if (index < shares.length - 1) return buildPage({ ...page, granule: NO_GRANULE, last: false, segmentTable, body });
    segmentTable[share - 1] = packet.length % SEGMENT_BYTES;
    return buildPage({
      ...page,
      segmentTable: concat([segmentTable, laterSegments]),
      body: concat([body, last.body.subarray(oldBytes)]),
    });
  });
}
