/** FLAC's metadata blocks (RFC 9639, section 8). */

import { concat } from "../../../io/reader.ts";
import { BitFields } from "../../bytes/bits.ts";
import { integer } from "../../bytes/build.ts";
import { Fields } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";
import { findComment } from "../../bytes/vorbis_comment.ts";

/** What comes before the first block. */
export const FLAC_MARKER = "fLaC";
export const BLOCK_HEADER_BYTES = 4;
export const BLOCK_TYPE = {
  streaminfo: 0,
  padding: 1,
  seektable: 3,
  vorbisComment: 4,
  cuesheet: 5,
  picture: 6,
} as const;
export const MAX_BLOCK_BYTES = 2 ** 24 - 1;
const IS_LAST_BLOCK = 0x80;

/** Section 8.6.2. */
export const CHANNEL_MASK_FIELD = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
/** The masks that stand for FLAC's own order, from one channel to eight. */
export const FLAC_MASKS = [0x4, 0x3, 0x7, 0x33, 0x607, 0x60f, 0x70f, 0x63f];

export interface BlockHeader {
  isLast: boolean;
  type: number;
  /** Of the block's body. */
  size: number;
}

/** What the metadata says of the audio. */
export interface StreamInfo {
  sampleRate: number;
  channelCount: number;
  bitDepth: number;
  /** 0 if unknown. */
  frames: number;
  channelMask?: number;
}

/** Section 8.1. */
export function readBlockHeader(fields: Fields): BlockHeader {
  const bits = new BitFields(fields.bytes(BLOCK_HEADER_BYTES));
  const isLast = bits.flag();
  const type = bits.read(7);
  const size = bits.read(24);
  return { isLast, type, size };
}

export function buildBlockHeader({ isLast, type, size }: BlockHeader): Uint8Array {
  return concat([Uint8Array.of(isLast ? type | IS_LAST_BLOCK : type), integer(size, 3)]);
}

/** Section 8.2. */
function parseStreaminfo(block: Uint8Array): StreamInfo {
  const fields = new Fields(block, "STREAMINFO block");
  fields.skip({ minimumBlockSize: 2, maximumBlockSize: 2, minimumFrameSize: 3, maximumFrameSize: 3 });
  const bits = new BitFields(fields.bytes(8));
  const sampleRate = bits.read(20);
  const channelCount = bits.read(3) + 1;
  const bitDepth = bits.read(5) + 1;
  const frames = bits.read(36);
  return { sampleRate, channelCount, bitDepth, frames };
}

function findChannelMask(block: Uint8Array | undefined): number | undefined {
  const value = block ? findComment(block, CHANNEL_MASK_FIELD) : undefined;
  return /^0x[\da-f]+$/i.test(value ?? "") ? Number(value) : undefined;
}

/** Reads the bodies of the blocks that matter, given by their type. */
export function parseMetadata(blocks: ReadonlyMap<number, Uint8Array>): StreamInfo {
  const streaminfo = blocks.get(BLOCK_TYPE.streaminfo);
  if (!streaminfo) throw corrupt("it has no STREAMINFO block");
  return { ...parseStreaminfo(streaminfo), channelMask: findChannelMask(blocks.get(BLOCK_TYPE.vorbisComment)) };
}

/** Reads the description of FLAC in another container: the marker, and then the blocks. */
export function parseFlacDescription(description: Uint8Array = new Uint8Array(0)): StreamInfo {
  const fields = new Fields(description, "FLAC description");
  fields.skip({ marker: FLAC_MARKER.length });
  const blocks = new Map<number, Uint8Array>();
  while (fields.left >= BLOCK_HEADER_BYTES) {
    const { type, size } = readBlockHeader(fields);
    blocks.set(type, fields.bytes(size));
  }
  return parseMetadata(blocks);
}
