/** Native FLAC (RFC 9639, section 6): a marker, metadata blocks, and frames. */

import { type ByteReader, CHUNK_BYTES } from "../../io/reader.ts";
import { readElement } from "../bytes/budget.ts";
import type { Decoding, Landmark } from "../bytes/decoding.ts";
import { Fields, has } from "../bytes/fields.ts";
import { corrupt } from "../bytes/refusals.ts";
import {
  BLOCK_HEADER_BYTES,
  BLOCK_TYPE,
  type BlockHeader,
  FLAC_MARKER,
  parseMetadata,
  readBlockHeader,
  type StreamInfo,
} from "../codecs/flac/metadata.ts";
import { flacOrder } from "../codecs/layouts.ts";
import { type Container, ONLY_STREAM, type Pieces, singleStream } from "./container.ts";
import { findLandmarks, seekFrame } from "./flac_search.ts";

export interface MetadataBlock extends BlockHeader {
  /** Where its header starts. */
  offset: number;
}

/**
 * Walks the metadata from the marker on. When it gives a block, the reader is at that block's body. When it ends, the
 * reader is at the first frame.
 */
export async function* walkMetadata(reader: ByteReader): AsyncGenerator<MetadataBlock> {
  await reader.skip(FLAC_MARKER.length);
  for (;;) {
    const offset = reader.position;
    const header = readBlockHeader(new Fields(await reader.read(BLOCK_HEADER_BYTES), "metadata"));
    yield { ...header, offset };
    if (!await reader.seek(offset + BLOCK_HEADER_BYTES + header.size)) throw corrupt("its metadata is cut short");
    if (header.isLast) return;
  }
}

/** Walks the metadata, and gives the body of the last block of each of these types. */
export async function readBlockBodies(reader: ByteReader, types: readonly number[]): Promise<Map<number, Uint8Array>> {
  const bodies = new Map<number, Uint8Array>();
  for await (const { type, size } of walkMetadata(reader)) {
    if (types.includes(type)) bodies.set(type, await readElement(reader, size, "metadata"));
  }
  return bodies;
}

async function readStreamInfo({ reader }: Decoding): Promise<StreamInfo> {
  return parseMetadata(await readBlockBodies(reader, [BLOCK_TYPE.streaminfo, BLOCK_TYPE.vorbisComment]));
}

/** Files may be joined end to end. */
async function* readFiles(info: StreamInfo, start: number, decoding: Decoding): Pieces {
  const { reader, request: { part } } = decoding;
  if (part?.from) await reader.seek(part.from.offset);
  const maySeek = start > 0 && reader.size !== undefined;
  const from = maySeek ? await seekFrame(reader, info, Math.floor(start * info.sampleRate)) : part?.from;
  yield { kind: "unframed", stream: ONLY_STREAM, info, from };
  while (has(await reader.peek(FLAC_MARKER.length), FLAC_MARKER)) {
    if (part) throw corrupt("it is several files, which cannot be read in parts");
    yield { kind: "unframed", stream: ONLY_STREAM, info: await readStreamInfo(decoding) };
  }
}

export async function openNativeFlac(decoding: Decoding): Promise<Container> {
  const info = await readStreamInfo(decoding);
  const positions = flacOrder(info.channelCount, info.channelMask);
  function landmarks(step: number, minFrames: number): Promise<Landmark[]> {
    const count = Math.floor(Math.min(info.frames / step, decoding.reader.size! / CHUNK_BYTES));
    return findLandmarks(decoding.reader, info, info.frames < minFrames ? 0 : count);
  }
  return {
    ...singleStream("flac", { ...info, positions }, (_wanted, start = 0) => readFiles(info, start, decoding)),
    landmarks,
    flacInfo: info,
  };
}
