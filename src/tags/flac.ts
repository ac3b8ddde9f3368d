/** Gains in the metadata of native FLAC (RFC 9639, section 8). Its frames hold no offsets, so they may move. */

import { utf8 } from "../formats/bytes/build.ts";
import { buildVorbisComment } from "../formats/bytes/vorbis_comment.ts";
import { SYNC_BYTE } from "../formats/codecs/flac/frame_header.ts";
import { BLOCK_HEADER_BYTES, BLOCK_TYPE, buildBlockHeader, MAX_BLOCK_BYTES } from "../formats/codecs/flac/metadata.ts";
import { areEqual, type ByteReader, concat, isAllZeros, NO_BYTES } from "../io/reader.ts";
import {
  type Comments,
  copiesInComments,
  gainsInComments,
  hasCueGains,
  parseComments,
  withCopies,
  withGainComments,
} from "./comments.ts";
import type { TextFields } from "./copies.ts";
import { asStrays, type GainField } from "./gains.ts";
import { type FlacBlock, type FlacLayout, readFlacBlock } from "./layout.ts";
import { cannotSplice, type OwnTags, paddingLeft, type Splice, type Splices, VENDOR } from "./splice.ts";

/** A block as it is, or as it will be. One that is new has an empty range. */
interface Block extends FlacBlock {
  comments?: Comments;
  /** Set for padding that is all zeros. Any other may be something else under a damaged header. */
  isSpare?: boolean;
  /** Set if the body changes; `null` if the block goes. */
  body?: Uint8Array | null;
}

const NO_COMMENTS: Comments = { vendor: utf8(VENDOR), comments: [], tail: NO_BYTES };

async function readBlocks(reader: ByteReader, layout: FlacLayout): Promise<Block[]> {
  const blocks: Block[] = layout.blocks.map((block) => ({ ...block }));
  for (const block of blocks) {
    if (block.type === BLOCK_TYPE.vorbisComment) block.comments = parseComments(await readFlacBlock(reader, block));
    if (block.type === BLOCK_TYPE.padding) block.isSpare = isAllZeros(await readFlacBlock(reader, block));
  }
  if (blocks[0].type !== BLOCK_TYPE.streaminfo) throw cannotSplice("its first block is not STREAMINFO");
  return blocks;
}

/** An empty comment block, to follow `streaminfo`. */
function newCommentBlock({ end }: Block): Block {
  return { type: BLOCK_TYPE.vorbisComment, size: 0, start: end, end, comments: NO_COMMENTS };
}

/** A block that was made for gains goes when they do. */
function bodyOf(comments: Comments): Uint8Array | null {
  if (comments.comments.length === 0 && areEqual(comments.vendor, utf8(VENDOR))) return null;
  const body = buildVorbisComment(comments);
  if (body.length > MAX_BLOCK_BYTES) throw cannotSplice("its comments already fill their block");
  return body;
}

function growthOf({ start, end, body }: Block): number {
  if (body === undefined) return 0;
  return (body ? BLOCK_HEADER_BYTES + body.length : 0) - (end - start);
}

function usePadding(blocks: Block[]): void {
  const growth = blocks.reduce((sum, block) => sum + growthOf(block), 0);
  const [largest] = blocks.filter((block) => block.isSpare).sort((a, b) => b.size - a.size);
  if (largest) largest.body = new Uint8Array(Math.min(paddingLeft(largest.size, growth), MAX_BLOCK_BYTES));
}

function* spliceBlocks(old: readonly Block[], fields: readonly GainField[], text: TextFields): Generator<Splice> {
  const blocks = old.map((block) => ({ ...block }));
  if (!blocks.some((block) => block.comments)) blocks.splice(1, 0, newCommentBlock(blocks[0]));
  const home = blocks.find((block) => block.comments);
  for (const block of blocks) {
    if (!block.comments) continue;
    if (block === home) block.body = bodyOf(withGainComments(withCopies(block.comments, text), fields));
    else block.body = bodyOf(withGainComments(block.comments, []));
  }
  usePadding(blocks);
  const last = blocks.findLast((block) => block.body !== null);
  for (const block of blocks) {
    const { start, end, type, size, body } = block;
    const header = buildBlockHeader({ isLast: block === last, type, size: body?.length ?? size });
    if (body === undefined) yield { start, end: start + BLOCK_HEADER_BYTES, bytes: header };
    else yield { start, end, bytes: body ? concat([header, body]) : NO_BYTES };
  }
}

export async function openFlacTags(reader: ByteReader, layout: FlacLayout): Promise<OwnTags> {
  const blocks = await readBlocks(reader, layout);
  await reader.seek(layout.end);
  const [firstByte = SYNC_BYTE] = await reader.peek(1);
  const [own = [], ...others] = blocks.flatMap(({ comments }) => comments ? [gainsInComments(comments)] : []);
  return {
    fields: [...own, ...asStrays(others.flat())],
    copies: copiesInComments(blocks.find((block) => block.comments)?.comments ?? NO_COMMENTS),
    hasCueGains: blocks.some(({ comments }) => comments !== undefined && hasCueGains(comments)),
    splice(fields, text): Splices {
      if (firstByte !== SYNC_BYTE) throw cannotSplice("its audio does not start where its metadata ends");
      return spliceBlocks(blocks, fields, text);
    },
  };
}
