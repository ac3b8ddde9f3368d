/**
 * Finds where a file keeps its tags. This is the one walk of each format: the gain tags (tagged_file.ts) and all other
 * metadata (metadata/read.ts) are both read from the layout that it gives. It only describes the file. Whether the file
 * can be changed safely is for each format's splicing to decide.
 */

import { Decoding } from "../formats/bytes/decoding.ts";
import { Fields } from "../formats/bytes/fields.ts";
import { SYNC_BYTE } from "../formats/codecs/flac/frame_header.ts";
import { AIFF_CHUNKS, walkAiff } from "../formats/containers/aiff.ts";
import { type Chunk, type ChunkDialect, parseChunkHeader } from "../formats/containers/chunks.ts";
import { walkMetadata } from "../formats/containers/flac.ts";
import { type Mapping, mappingOf } from "../formats/containers/ogg/mappings.ts";
import { PacketJoiner } from "../formats/containers/ogg/packets.ts";
import { type Page, walkPages } from "../formats/containers/ogg/pages.ts";
import { dialectAt, walkWave, type WaveDialect } from "../formats/containers/wav/chunks.ts";
import type { FormatName, Sniffed } from "../formats/format_names.ts";
import { identify } from "../formats/sniff.ts";
import type { ByteReader } from "../io/reader.ts";
import { type Mp4Layout, readMp4Layout } from "./mp4/layout.ts";
import { findLeadingTags, findTrailingTags, type OuterTag } from "./outer.ts";
import { type ByteRange, readRange } from "./splice.ts";

/** WAV or AIFF. Its range is from the start of its header to the end of its last chunk's body. */
export interface ChunkLayout extends ByteRange {
  kind: "wav" | "aiff";
  dialect: ChunkDialect & Partial<WaveDialect>;
  chunks: Chunk[];
  /** Where the header says that the file ends. */
  statedEnd: number;
  /** In RF64, where the 64-bit size of the file is. */
  wideSizeAt?: number;
}

/** A block of FLAC's metadata. Its range includes its header, and its `size` does not. */
export interface FlacBlock extends ByteRange {
  type: number;
  size: number;
}

/** Native FLAC, up to its first frame. */
export interface FlacLayout {
  kind: "flac";
  blocks: FlacBlock[];
  end: number;
}

/** The headers of the first audio stream of an Ogg file. */
export interface OggLayout {
  kind: "ogg";
  /** The first page of the file that is sound, whichever stream it is of. */
  firstPage?: Page;
  mapping?: Mapping;
  /** The stream's packets, as far as its comments, which are the second. In FLAC, as far as its audio. */
  packets: Uint8Array[];
  /** The stream's pages, as far as the end of its comments, and whether any are missing or lie among another's. */
  pages: Page[];
  hasGap?: boolean;
  hasOtherStreams?: boolean;
  /** Where the last of those pages ends. */
  end: number;
}

export type FormatLayout = ChunkLayout | FlacLayout | OggLayout | Mp4Layout;

export interface Layout {
  sniffed: Sniffed | undefined;
  /** Where the format starts, after any ID3 tags. */
  start: number;
  /** Absent unless the format has tags of its own that are read here. */
  format?: FormatLayout;
  /** The tags that stand before and after the format. */
  leading: OuterTag[];
  trailing: OuterTag[];
}

const FILE_HEADER_BYTES = 12;
const CHUNK_ID = /^[ -~]{4}$/;
/** A tag or another file, which can look like a chunk. */
const AFTER_CHUNKS = /^(TAG|APET|RIF[FX]|FORM)/;

async function readChunkLayout(reader: ByteReader, kind: ChunkLayout["kind"]): Promise<ChunkLayout> {
  const start = reader.position;
  const waveDialect = kind === "wav" ? await dialectAt(reader) : undefined;
  const dialect = waveDialect ?? AIFF_CHUNKS;
  const header = parseChunkHeader(await reader.peek(dialect.headerBytes), dialect);
  const statedEnd = start + dialect.headerBytes + (header?.size ?? 0);
  const layout: ChunkLayout = { kind, dialect, start, chunks: [], end: start + FILE_HEADER_BYTES, statedEnd };
  for await (const chunk of waveDialect ? walkWave(reader, waveDialect) : walkAiff(reader)) {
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

async function readFlacLayout(reader: ByteReader): Promise<FlacLayout> {
  const blocks: FlacBlock[] = [];
  for await (const { type, size, offset } of walkMetadata(reader)) {
    blocks.push({ type, size, start: offset, end: reader.position + size });
  }
  return { kind: "flac", blocks, end: reader.position };
}

async function readOggLayout(reader: ByteReader): Promise<OggLayout> {
  const layout: OggLayout = { kind: "ogg", packets: [], pages: [], end: reader.position };
  const joiner = new PacketJoiner();
  for await (const page of walkPages(new Decoding(reader))) {
    layout.firstPage ??= page;
    layout.mapping ??= mappingOf(page);
    // Every stream starts before any goes on.
    if (!layout.mapping && !page.first) break;
    const hasComments = layout.packets.length > 1;
    const [{ serial } = page] = layout.pages;
    if (!layout.mapping || page.serial !== serial) {
      layout.hasOtherStreams ||= !hasComments;
      continue;
    }
    const { packets, afterGap } = joiner.add(page);
    if (!hasComments) {
      layout.pages.push(page);
      layout.hasGap ||= afterGap;
      layout.end = reader.position;
    }
    const isFlac = layout.mapping.codec === "flac";
    for (const packet of packets) {
      if (isFlac && packet[0] === SYNC_BYTE) return layout;
      layout.packets.push(packet);
      if (!isFlac && layout.packets.length > 1) return layout;
    }
  }
  return layout;
}

const WALKS: Partial<Record<FormatName, (reader: ByteReader) => Promise<FormatLayout>>> = {
  wav: (reader) => readChunkLayout(reader, "wav"),
  aiff: (reader) => readChunkLayout(reader, "aiff"),
  flac: readFlacLayout,
  ogg: readOggLayout,
  mp4: readMp4Layout,
};

/** `reader` must be able to seek. */
export async function readLayout(reader: ByteReader): Promise<Layout> {
  const sniffed = await identify(reader);
  const start = reader.position;
  const format = sniffed && "format" in sniffed ? await WALKS[sniffed.format]?.(reader) : undefined;
  const leading = await findLeadingTags(reader, 0);
  const trailing = await findTrailingTags(reader, format?.end ?? leading.at(-1)?.end ?? 0);
  return { sniffed, start, format, leading, trailing };
}

/** A copy of the body of a chunk. */
export function readChunk(reader: ByteReader, { id, bodyAt, size }: Chunk): Promise<Uint8Array> {
  return readRange(reader, { start: bodyAt, end: bodyAt + size }, `${id} chunk`);
}

/** A copy of the body of a block. */
export function readFlacBlock(reader: ByteReader, { end, size }: FlacBlock): Promise<Uint8Array> {
  return readRange(reader, { start: end - size, end }, "metadata");
}
