/** Decoders that a program supplies. */

import { invalidOption, LoudnessError, show } from "../../errors.ts";
import { resolveChannels } from "../../standard/channels.ts";
import type { Block } from "./audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "./codec.ts";

/** Audio that is already decoded. */
export interface PlanarAudio {
  /** Hz. */
  sampleRate: number;
  /** One array a channel, all of one length. Full scale is 1. */
  channelData: readonly Float32Array[];
  /** The position of each channel, if it is known. */
  channels?: readonly string[];
}

/** Decodes the packets of one track. It leaves in the encoder's delay and padding, which the container states. */
export interface Decoder {
  /** Decodes packets, in order. It may hold audio back. */
  decode(packets: readonly Uint8Array[]): PlanarAudio | undefined | Promise<PlanarAudio | undefined>;
  /** Gives the audio that was held back. */
  flush?(): PlanarAudio | undefined | Promise<PlanarAudio | undefined>;
  /** Frees the decoder. It is called whether or not the track was finished. */
  close?(): void;
}

/** Makes a decoder for one track. */
export type DecoderFactory = (config: CodecConfig) => Decoder | Promise<Decoder>;

/** The factories, by codec. */
export const registered: Map<string, DecoderFactory> = new Map();

/**
 * Supplies the decoder for a codec in MP4, Matroska, CAF, ADTS or bare AC-3, ahead of any other. Returns the function that removes it.
 * While one is registered, albums are measured in this thread, since a function cannot be sent to a worker.
 *
 * @example
 * ```ts
 * import { registerDecoder } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * const remove = registerDecoder("dts", ({ sampleRate }) => ({
 *   decode: (packets) => ({ sampleRate, channelData: [new Float32Array(512 * packets.length)] }),
 * }));
 * assert.equal(remove(), true);
 * ```
 */
export function registerDecoder(codec: string, factory: DecoderFactory): () => boolean {
  if (typeof codec !== "string") throw invalidOption("codec", "a string", codec);
  if (typeof factory !== "function") throw invalidOption("The decoder's factory", "a function", factory);
  registered.set(codec, factory);
  return () => registered.get(codec) === factory && registered.delete(codec);
}

/** Checks audio that a caller decoded, and makes a block of it. */
export function blockOf({ sampleRate, channelData, channels }: PlanarAudio): Block {
  const isPlane = (plane: Float32Array): boolean => /^Float(32|64)Array$/.test(plane?.[Symbol.toStringTag]);
  if (!Array.isArray(channelData) || channelData.length === 0 || !channelData.every(isPlane)) {
    throw new LoudnessError(
      "invalid-samples",
      `channelData must be one Float32Array a channel; received ${show(channelData)}.`,
    );
  }
  if (channelData.some((plane) => plane.length !== channelData[0].length)) {
    const lengths = channelData.map((plane) => plane.length).join(", ");
    throw new LoudnessError("invalid-samples", `The channels must be of one length; received ${lengths} frames.`);
  }
  if (typeof sampleRate !== "number" || !(sampleRate > 0)) {
    throw invalidOption("sampleRate", "a positive number", sampleRate);
  }
  const positions = channels === undefined ? undefined : resolveChannels(channels);
  if (positions && positions.length !== channelData.length) {
    throw invalidOption("channels", `${channelData.length} positions`, channels);
  }
  return planarBlock(channelData, sampleRate, positions);
}

/** Puts a program's decoder behind the interface of the built-in ones. */
export function adapt(decoder: Decoder): Codec {
  async function* blocks(result: ReturnType<Decoder["decode"]>): AsyncGenerator<Block> {
    const audio = await result;
    if (audio && audio.channelData?.length !== 0) yield blockOf(audio);
  }
  return {
    // It may keep its packets.
    decode: (packets) => blocks(decoder.decode(packets.map((packet) => packet.slice()))),
    flush: () => blocks(decoder.flush?.()),
    close: () => decoder.close?.(),
  };
}
