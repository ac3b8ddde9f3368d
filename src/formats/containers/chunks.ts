/** The lists of chunks that WAV, AIFF and CAF are made of. */

import { type ByteReader, concat, NO_BYTES } from "../../io/reader.ts";
import { integer, latin1 } from "../bytes/build.ts";
import { ascii, type ByteOrder, Fields } from "../bytes/fields.ts";
import { corrupt } from "../bytes/refusals.ts";

/** How a format writes a chunk's header: a name, and then a size. */
export interface ChunkDialect {
  order: ByteOrder;
  headerBytes: number;
  /** A chunk is padded to a multiple of this. */
  alignment: number;
  /** Reads the size of the body, from after the first four characters of the name. */
  readSize(fields: Fields): number;
  /** Whether a file of this format starts `bytes`. */
  startsFile(bytes: Uint8Array): boolean;
  /** Chunks that are looked for where padding should be, since some writers leave it out. */
  unpadded?: readonly string[];
}

export interface ChunkHeader {
  id: string;
  /** Of its body. */
  size: number;
}

export interface Chunk extends ChunkHeader {
  /** Where its header starts. */
  offset: number;
  bodyAt: number;
}

const ID_BYTES = 4;

/** The header that starts `bytes`, if they are enough for one. */
export function parseChunkHeader(bytes: Uint8Array, dialect: ChunkDialect): ChunkHeader | undefined {
  if (bytes.length < dialect.headerBytes) return undefined;
  const fields = new Fields(bytes, "chunk header", dialect.order);
  const id = fields.code();
  return { id, size: dialect.readSize(fields) };
}

/** The bytes of padding after a body of `size`. */
export function paddingAfter(size: number, { alignment }: ChunkDialect): number {
  return Number.isFinite(size) ? (alignment - size % alignment) % alignment : 0;
}

/**
 * Walks the chunks from the reader's position to the end. While a chunk is out, the reader is at its body, and a caller
 * that knows better may correct its size.
 */
export async function* walkChunks(reader: ByteReader, dialect: ChunkDialect): AsyncGenerator<Chunk> {
  for (;;) {
    const offset = reader.position;
    const header = parseChunkHeader(await reader.read(dialect.headerBytes), dialect);
    if (!header) return;
    const chunk = { ...header, offset, bodyAt: reader.position };
    yield chunk;
    if (chunk.size < 0) throw corrupt("a chunk has a negative size");
    await reader.seek(chunk.bodyAt + chunk.size);
    const next = ascii(await reader.peek(ID_BYTES), 0, ID_BYTES);
    if (!dialect.unpadded?.includes(next)) await reader.skip(paddingAfter(chunk.size, dialect));
  }
}

/** The start of the body of the chunk that a walk has just given. It is valid until the next read. */
export function peekBody(reader: ByteReader, chunk: Chunk, maxBytes: number): Promise<Uint8Array> {
  return reader.peek(Math.max(0, Math.min(chunk.size, maxBytes)));
}

/** A chunk, with its padding. One that would be empty is left out. */
export function buildChunk(id: string, body: Uint8Array, dialect: ChunkDialect): Uint8Array {
  if (body.length === 0) return NO_BYTES;
  const padding = new Uint8Array(paddingAfter(body.length, dialect));
  return concat([latin1(id), integer(body.length, 4, dialect.order), body, padding]);
}
