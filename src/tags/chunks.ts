/** Gains in WAV and AIFF, as an ID3v2 tag in a chunk. A new chunk goes after the last, so that the audio stays put. */

import { integer } from "../formats/bytes/build.ts";
import { parseId3Header } from "../formats/bytes/tags.ts";
import { buildChunk, type Chunk, paddingAfter } from "../formats/containers/chunks.ts";
import { JUNK_BYTES } from "../formats/containers/trailer.ts";
import { type ByteReader, concat, isAllZeros, NO_BYTES } from "../io/reader.ts";
import type { TextFields } from "./copies.ts";
import { asStrays, type GainField, mentionsGain } from "./gains.ts";
import { EMPTY_ID3, type Id3Tag, parseId3, rewriteId3 } from "./id3/tag.ts";
import { type ChunkLayout, readChunk } from "./layout.ts";
import { findTrailingTags } from "./outer.ts";
import { cannotSplice, type OwnTags, readRange, type Splice, UntaggableError } from "./splice.ts";

interface Id3Chunk extends Chunk {
  tag: Id3Tag;
  /** What the chunk holds after the tag. */
  after: Uint8Array;
}

const AUDIO_ID = { wav: "data", aiff: "SSND" };
const NEW_ID3_ID = { wav: "id3 ", aiff: "ID3 " };
const FILE_SIZE_AT = 4;
const MAX_SIZE = 2 ** 32 - 1;
export const ID3_ID = /^id3 $/i;

async function readId3Chunk(reader: ByteReader, chunk: Chunk): Promise<Id3Chunk> {
  const body = await readChunk(reader, chunk);
  if (isAllZeros(body)) return { ...chunk, tag: EMPTY_ID3, after: NO_BYTES };
  const tag = await parseId3(body);
  const after = body.subarray(parseId3Header(body)!.length);
  if (mentionsGain(after)) throw cannotSplice("its ID3 chunk holds gains outside its tag");
  return { ...chunk, tag, after };
}

/**
 * Where the chunks end, with the last one's padding if it is there. What lies between them and any tags must be too
 * little to be audio, and must be zeros if the header counts it in.
 */
async function checkedEnd(reader: ByteReader, layout: ChunkLayout): Promise<number> {
  const { chunks, end, statedEnd, dialect } = layout;
  const audio = chunks.find((chunk) => chunk.id === AUDIO_ID[layout.kind]);
  if (!audio) throw cannotSplice("its header does not state the true size of its audio");
  const [firstTag] = await findTrailingTags(reader, end);
  const restEnd = firstTag?.start ?? reader.size!;
  const rest = await readRange(reader, { start: end, end: Math.min(restEnd, end + JUNK_BYTES) }, "end");
  const paddingBytes = Math.min(paddingAfter(chunks.at(-1)!.size, dialect), rest.length);
  const isOnlyPadding = rest.length === paddingBytes;
  const isHarmless = isAllZeros(rest.subarray(0, Math.max(paddingBytes, statedEnd - end))) && !mentionsGain(rest);
  if (!isOnlyPadding && (!isHarmless || rest.length === JUNK_BYTES || audio.size === 0)) {
    throw cannotSplice(`what follows its chunks, from byte ${end} on, is not understood`);
  }
  return end + paddingBytes;
}

function spliceChunks(
  layout: ChunkLayout,
  end: number,
  old: Id3Chunk[],
  fields: readonly GainField[],
  text: TextFields,
): Splice[] {
  const { chunks, dialect } = layout;
  if (old.length === 0) {
    const missingPadding = new Uint8Array(layout.end + paddingAfter(chunks.at(-1)!.size, dialect) - end);
    const chunk = buildChunk(NEW_ID3_ID[layout.kind], rewriteId3(EMPTY_ID3, fields, text), dialect);
    return chunk.length > 0 ? [{ start: end, end, bytes: concat([missingPadding, chunk]) }] : [];
  }
  return old.flatMap(({ id, offset, tag, after }, index) => {
    if (index > 0 && tag.gains.size === 0) return [];
    const body = concat([index === 0 ? rewriteId3(tag, fields, text) : rewriteId3(tag, []), after]);
    const next = chunks.find((chunk) => chunk.offset > offset);
    return { start: offset, end: next?.offset ?? end, bytes: buildChunk(id, body, dialect) };
  });
}

/** The size of the file, which is made right if it was wrong. */
function spliceSize({ start, dialect, wideSizeAt }: ChunkLayout, end: number): Splice[] {
  const size = end - start - dialect.headerBytes;
  if (wideSizeAt === undefined && size > MAX_SIZE) {
    throw cannotSplice("it would pass 4 GiB, the most that it can state");
  }
  const sizeAt = start + FILE_SIZE_AT;
  const narrow = integer(wideSizeAt === undefined ? size : MAX_SIZE, 4, dialect.order);
  const wide = wideSizeAt === undefined
    ? []
    : [{ start: wideSizeAt, end: wideSizeAt + 8, bytes: integer(size, 8, "le") }];
  return [{ start: sizeAt, end: sizeAt + narrow.length, bytes: narrow }, ...wide];
}

async function* spliceFile(
  reader: ByteReader,
  layout: ChunkLayout,
  old: Id3Chunk[],
  fields: readonly GainField[],
  text: TextFields,
): AsyncGenerator<Splice> {
  const end = await checkedEnd(reader, layout);
  const splices = spliceChunks(layout, end, old, fields, text);
  const growth = splices.reduce((sum, splice) => sum + splice.bytes.length - (splice.end - splice.start), 0);
  yield* spliceSize(layout, end + growth);
  yield* splices;
}

export async function openChunkTags(reader: ByteReader, layout: ChunkLayout): Promise<OwnTags> {
  if (layout.dialect.wide) throw new UntaggableError("Wave64");
  const old: Id3Chunk[] = [];
  for (const chunk of layout.chunks) {
    if (ID3_ID.test(chunk.id)) old.push(await readId3Chunk(reader, chunk));
  }
  const [own = [], ...others] = old.map(({ tag }) => [...tag.gains.values()]);
  return {
    fields: [...own, ...asStrays(others.flat())],
    copies: (old[0]?.tag ?? EMPTY_ID3).copies,
    splice: (fields, text) => spliceFile(reader, layout, old, fields, text),
  };
}
