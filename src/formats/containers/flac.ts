/** Native FLAC (RFC 9639, section 6): a marker, metadata blocks, and frames. */

import { type ByteReader, CHUNK_BYTES } from "../../io/reader.ts";
import { readElement } from "../bytes/budget.ts";
import type { Decoding, Landmark } from "../bytes/decoding.ts";
import { Fields, has } from "../bytes/fields.ts";
import { corrupt } from "../bytes/refusals.ts";
import { MAX_HEADER_BYTES, parseFrameHeader } from "../codecs/flac/frame_header.ts";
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
async function* readFiles(info: StreamInfo, decoding: Decoding): Pieces {
  const { reader, request: { part } } = decoding;
  if (part?.from) await reader.seek(part.from.offset);
  yield { kind: "unframed", stream: ONLY_STREAM, info };
  while (has(await reader.peek(FLAC_MARKER.length), FLAC_MARKER)) {
    if (part) throw corrupt("it is several files, which cannot be read in parts");
    yield { kind: "unframed", stream: ONLY_STREAM, info: await readStreamInfo(decoding) };
  }
}

/** The first frame header after each of some evenly spaced bytes. Decoding from there shows whether it is a real one. */
async function findLandmarks(reader: ByteReader, info: StreamInfo, count: number): Promise<Landmark[]> {
  const start = reader.position;
  const landmarks: Landmark[] = [];
  function isFrame(bytes: Uint8Array, at: number): boolean {
    const header = parseFrameHeader(bytes, at, info);
    return header?.sampleRate === info.sampleRate && header.channelCount === info.channelCount;
  }
  for (let n = 1; n < count; n++) {
    await reader.seek(Math.max(reader.position, start + Math.floor((reader.size! - start) * n / count)));
    if (!await reader.find(MAX_HEADER_BYTES, isFrame)) break;
    const { firstSample } = parseFrameHeader(await reader.peek(MAX_HEADER_BYTES), 0, info)!;
    landmarks.push({ offset: reader.position, frame: firstSample });
  }
  return landmarks;
}

export async function openNativeFlac(decoding: Decoding): Promise<Container> {
  const info = await readStreamInfo(decoding);
  const positions = flacOrder(info.channelCount, info.channelMask);
  function landmarks(step: number, minFrames: number): Promise<Landmark[]> {
    const count = Math.floor(Math.min(info.frames / step, decoding.reader.size! / CHUNK_BYTES));
    return findLandmarks(decoding.reader, info, info.frames < minFrames ? 0 : count);
  }
  return {
    ...singleStream("flac", { ...info, positions }, () => readFiles(info, decoding)),
    landmarks,
    flacInfo: info,
  };
}
