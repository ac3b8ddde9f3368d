/** Gains in WAV and AIFF, as an ID3v2 tag in a chunk. A new chunk goes after the last, so that the audio stays put. */

import { integer } from "../formats/bytes/build.ts";
import { Fields, has } from "../formats/bytes/fields.ts";
import { parseId3Header } from "../formats/bytes/tags.ts";
import { AIFF_CHUNKS, walkAiff } from "../formats/containers/aiff.ts";
import {
  buildChunk,
  type Chunk,
  type ChunkDialect,
  paddingAfter,
  parseChunkHeader,
} from "../formats/containers/chunks.ts";
import { JUNK_BYTES } from "../formats/containers/trailer.ts";
import { dialectAt, walkWave } from "../formats/containers/wav/chunks.ts";
import { type ByteReader, concat, isAllZeros, NO_BYTES } from "../io/reader.ts";
import type { TextFields } from "./copies.ts";
import { asStrays, type GainField, mentionsGain } from "./gains.ts";
import { EMPTY_ID3, type Id3Tag, parseId3, rewriteId3 } from "./id3/tag.ts";
import { looseText } from "./id3/text.ts";
import { AIFF_TEXTS, tagsInInfoList } from "./metadata/lesser.ts";
import type { Tag } from "./metadata/metadata.ts";
import { findTrailingTags } from "./outer.ts";
import { cannotSplice, type OwnTags, readRange, type Splice, UntaggableError } from "./splice.ts";

/** What differs between the formats. */
interface Form {
  dialect: ChunkDialect;
  audioId: string;
  id3Id: string;
}

interface Layout extends Form {
  start: number;
  chunks: Chunk[];
  /** Where the last chunk's body ends. */
  end: number;
  /** Where the header says that the file ends. */
  statedEnd: number;
  /** In RF64, where the 64-bit size of the file is. */
  wideSizeAt?: number;
}

interface Id3Chunk extends Chunk {
  tag: Id3Tag;
  /** What the chunk holds after the tag. */
  after: Uint8Array;
}

const FILE_HEADER_BYTES = 12;
const FILE_SIZE_AT = 4;
const MAX_SIZE = 2 ** 32 - 1;
export const CHUNK_ID = /^[ -~]{4}$/;
/** A tag or another file, which can look like a chunk. */
export const AFTER_CHUNKS = /^(TAG|APET|RIF[FX]|FORM)/;
export const ID3_ID = /^id3 $/i;

async function readLayout(reader: ByteReader, form: Form, walk: AsyncIterable<Chunk>): Promise<Layout> {
  const { dialect } = form;
  const start = reader.position;
  const statedEnd = start + dialect.headerBytes +
    parseChunkHeader(await reader.peek(dialect.headerBytes), dialect)!.size;
  const layout: Layout = { ...form, start, chunks: [], end: start + FILE_HEADER_BYTES, statedEnd };
  for await (const chunk of walk) {
    const isAfterFile = chunk.offset >= layout.statedEnd && AFTER_CHUNKS.test(chunk.id);
    if (isAfterFile || !CHUNK_ID.test(chunk.id) || chunk.bodyAt + chunk.size > reader.size!) break;
    if (chunk.id === "ds64") {
      layout.wideSizeAt = chunk.bodyAt;
      layout.statedEnd = start + dialect.headerBytes + new Fields(await reader.peek(8), "ds64 chunk", "le").i64();
    }
    layout.chunks.push(chunk);
    layout.end = chunk.bodyAt + chunk.size;
  }
  return layout;
}

async function readId3Chunk(reader: ByteReader, chunk: Chunk): Promise<Id3Chunk> {
  const body = await readRange(reader, { start: chunk.bodyAt, end: chunk.bodyAt + chunk.size }, "ID3 chunk");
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
async function checkedEnd(reader: ByteReader, layout: Layout): Promise<number> {
  const { chunks, end, statedEnd, dialect } = layout;
  const audio = chunks.find((chunk) => chunk.id === layout.audioId);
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
  layout: Layout,
  end: number,
  old: Id3Chunk[],
  fields: readonly GainField[],
  text: TextFields,
): Splice[] {
  const { chunks, dialect } = layout;
  if (old.length === 0) {
    const missingPadding = new Uint8Array(layout.end + paddingAfter(chunks.at(-1)!.size, dialect) - end);
    const chunk = buildChunk(layout.id3Id, rewriteId3(EMPTY_ID3, fields, text), dialect);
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
function spliceSize({ start, dialect, wideSizeAt }: Layout, end: number): Splice[] {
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
  layout: Layout,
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

async function readLesserTags(reader: ByteReader, { chunks, dialect }: Layout): Promise<Tag[]> {
  const tags: Tag[] = [];
  for (const { id, bodyAt, size } of chunks.filter(({ id }) => id === "LIST" || id in AIFF_TEXTS)) {
    const body = await readRange(reader, { start: bodyAt, end: bodyAt + size }, `${id} chunk`);
    if (id in AIFF_TEXTS) tags.push({ name: AIFF_TEXTS[id], value: looseText(body) });
    else if (has(body, "INFO")) tags.push(...await tagsInInfoList(body, dialect));
  }
  return tags;
}

async function openChunks(reader: ByteReader, form: Form, walk: AsyncIterable<Chunk>): Promise<OwnTags> {
  const layout = await readLayout(reader, form, walk);
  const old: Id3Chunk[] = [];
  for (const chunk of layout.chunks) {
    if (ID3_ID.test(chunk.id)) old.push(await readId3Chunk(reader, chunk));
  }
  const [own = [], ...others] = old.map(({ tag }) => [...tag.gains.values()]);
  return {
    end: layout.end,
    fields: [...own, ...asStrays(others.flat())],
    copies: (old[0]?.tag ?? EMPTY_ID3).copies,
    lesserTags: () => readLesserTags(reader, layout),
    splice: (fields, text) => spliceFile(reader, layout, old, fields, text),
  };
}

/** The reader is at the start of the file's header. */
export async function openWaveTags(reader: ByteReader): Promise<OwnTags> {
  const dialect = await dialectAt(reader);
  if (dialect.wide) throw new UntaggableError("Wave64");
  return openChunks(reader, { dialect, audioId: "data", id3Id: "id3 " }, walkWave(reader, dialect));
}

/** The reader is at the start of the file's header. */
export function openAiffTags(reader: ByteReader): Promise<OwnTags> {
  return openChunks(reader, { dialect: AIFF_CHUNKS, audioId: "SSND", id3Id: "ID3 " }, walkAiff(reader));
}
