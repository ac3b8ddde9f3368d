/**
 * What every decoder offers: packets in, blocks of PCM out.
 *
 * A codec is opened with what the container says of its stream (open.ts), and knows nothing else of the file. It leaves
 * the encoder's delay and padding in, for the track to trim. The decoders themselves are WebAssembly. The files here
 * parse their headers, build their tables and map their memory.
 */

import type { Block } from "./audio.ts";

/** What a container says of its audio track. */
export interface CodecConfig {
  /**
   * `"aac"`, `"alac"`, `"ac3"`, `"eac3"`, `"dts"`, `"flac"`, `"mp3"`, `"opus"`, `"vorbis"`, or the container's own
   * code.
   */
  codec: string;
  /** Hz. The codec's own headers have the last word. */
  sampleRate: number;
  /** The codec's own headers have the last word. */
  channelCount: number;
  /** The codec's set-up data, in the form that WebCodecs takes. */
  description?: Uint8Array;
  /** Set if an AAC packet may hold several raw data blocks, as in ADTS: the bytes of checksum after each. */
  blockGap?: number;
}

/** Turns a track's packets into audio. */
export interface Codec {
  /** Seconds at the start that are not part of the programme, unless the container says otherwise. */
  readonly preSkip?: number;
  /** Seconds at the start of the track that the codec gives no audio for. */
  readonly withheld?: number;
  /** The packets are valid only until all of their blocks have been taken; copy one to keep it. */
  decode(packets: readonly Uint8Array[]): Iterable<Block> | AsyncIterable<Block>;
  /** Gives what is still inside at the end. */
  flush?(): Iterable<Block> | AsyncIterable<Block>;
  close?(): void;
}

/** A block of planar audio. */
export function planarBlock(planes: readonly Float32Array[], sampleRate: number, positions?: readonly string[]): Block {
  return { format: { sampleRate, channelCount: planes.length, positions }, samples: { packing: "planar", planes } };
}

/** Planar mono as stereo. Any other block is left as it is. */
export function onBothChannels(block: Block): Block {
  const { format, samples } = block;
  if (format.channelCount !== 1 || samples.packing !== "planar") return block;
  const [plane] = samples.planes;
  return planarBlock([plane, plane], format.sampleRate);
}
