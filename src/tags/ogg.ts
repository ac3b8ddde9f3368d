/** Gains in the comment header of Ogg Vorbis, Opus and FLAC, which is the second packet and may span pages. */

import type { LoudnessError } from "../errors.ts";
import { Decoding } from "../formats/bytes/decoding.ts";
import { Fields, has } from "../formats/bytes/fields.ts";
import { buildVorbisComment } from "../formats/bytes/vorbis_comment.ts";
import { LACE_CONTINUES } from "../formats/bytes/xiph_lacing.ts";
import { BLOCK_TYPE, buildBlockHeader, MAX_BLOCK_BYTES, readBlockHeader } from "../formats/codecs/flac/metadata.ts";
import { type Mapping, mappingOf } from "../formats/containers/ogg/mappings.ts";
import { PacketJoiner } from "../formats/containers/ogg/packets.ts";
import { type Page, renumberPage, walkPages } from "../formats/containers/ogg/pages.ts";
import { paginate } from "../formats/containers/ogg/paginate.ts";
import { type ByteReader, concat, isAllZeros } from "../io/reader.ts";
import { type Comments, gainsInComments, hasCueGains, parseComments, withGainComments } from "./comments.ts";
import type { OggLayout } from "./layout.ts";
import { cannotSplice, type OwnTags, paddingLeft, type Splice, UntaggableError } from "./splice.ts";

/** Vorbis ends the list with a framing bit. */
const FRAMING_BYTES: Record<string, number> = { vorbis: 1, opus: 0 };

function endOf({ offset, bytes }: Page): number {
  return offset + bytes.length;
}

function severalStreams(): LoudnessError {
  return new UntaggableError("an Ogg file of several streams, chained or side by side");
}

/** Gives the pages of the comments, which must have them to themselves and follow the first page without a break. */
function checkCommentPages({ pages: [first, ...pages], packets, hasGap, hasOtherStreams }: OggLayout): Page[] {
  const endsWithFirstPacket = new PacketJoiner().add(first).packets.length === 1 &&
    first.segmentTable.at(-1) !== LACE_CONTINUES;
  if (!endsWithFirstPacket) throw cannotSplice("its first Ogg page holds more than one packet");
  if (hasOtherStreams) throw severalStreams();
  const isInStep = (page: Page, index: number): boolean =>
    page.offset === endOf(pages[index - 1] ?? first) && page.continued === index > 0;
  if (hasGap || packets.length < 2 || !pages.every(isInStep)) throw cannotSplice("its Ogg headers are damaged");
  return pages;
}

/** Zeros after the list are padding. Anything else there is kept, as RFC 7845 asks. */
function buildPacket(old: Uint8Array, { codec, commentsAt }: Mapping, comments: Comments): Uint8Array {
  const list = buildVorbisComment(comments);
  if (codec === "flac") {
    if (list.length > MAX_BLOCK_BYTES) throw cannotSplice("its comments already fill their block");
    const header = readBlockHeader(new Fields(old, "metadata"));
    return concat([buildBlockHeader({ ...header, size: list.length }), list]);
  }
  const spare = comments.tail.subarray(FRAMING_BYTES[codec]);
  const padding = isAllZeros(spare) ? spare.length : 0;
  const unpadded = concat([old.subarray(0, commentsAt), list.subarray(0, list.length - padding)]);
  const growth = unpadded.length - (old.length - padding);
  return concat([unpadded, new Uint8Array(paddingLeft(padding, growth))]);
}

/** It goes through all the later pages, which must be of the same stream, and renumbers them if it must. */
async function* splicePages(reader: ByteReader, pages: Page[], packet: Uint8Array): AsyncGenerator<Splice> {
  const end = endOf(pages.at(-1)!);
  const newPages = paginate(packet, pages);
  yield { start: pages[0].offset, end, bytes: concat(newPages) };
  const addedPages = newPages.length - pages.length;
  await reader.seek(end);
  for await (const page of walkPages(new Decoding(reader))) {
    if (page.first || page.serial !== pages[0].serial) throw severalStreams();
    if (addedPages === 0) continue;
    yield { start: page.offset, end: endOf(page), bytes: renumberPage(page, page.sequence + addedPages) };
  }
}

function checkMapping(first: Page): Mapping {
  const mapping = mappingOf(first);
  if (!mapping || mapping.codec === "speex") throw new UntaggableError("Ogg other than Vorbis, Opus or FLAC alone");
  return mapping;
}

function isCommentHeader(packet: Uint8Array, { codec }: Mapping): boolean {
  if (codec !== "flac") return has(packet, codec === "opus" ? "OpusTags" : "\x03vorbis");
  return readBlockHeader(new Fields(packet, "metadata")).type === BLOCK_TYPE.vorbisComment;
}

export function openOggTags(reader: ByteReader, layout: OggLayout): OwnTags {
  if (!layout.firstPage?.first) throw cannotSplice("its first Ogg page is damaged");
  const mapping = checkMapping(layout.firstPage);
  const pages = checkCommentPages(layout);
  const old = layout.packets[1];
  if (!isCommentHeader(old, mapping)) throw cannotSplice("its second Ogg packet is not a comment header");
  const comments = parseComments(old.subarray(mapping.commentsAt));
  return {
    scheme: mapping.codec === "opus" ? "r128" : "replaygain",
    fields: gainsInComments(comments),
    hasCueGains: hasCueGains(comments),
    splice: (fields) => splicePages(reader, pages, buildPacket(old, mapping, withGainComments(comments, fields))),
  };
}
