/**
 * `@audio/decode-aac`, if the user has installed it. It is GPL, so it is never required. It doubles low rates and
 * differs from other decoders on HE-AAC, so it gets only the rare kinds of AAC on which it equals them.
 */

import { importOptional } from "../../../optional.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";
import { aacChannelCount, type AacConfig, decodedPositions, OBJECT_TYPE } from "./config.ts";

interface Library {
  decoder(options: { asc?: Uint8Array }): Promise<{
    decode(packets: readonly Uint8Array[]): { channelData: Float32Array[]; sampleRate: number; errors?: number };
    free(): void;
  }>;
}

const FRAME_LENGTH = { usual: 1024, short: 960 };
/** It takes a rate up to this for the core of HE-AAC. */
const MAX_DOUBLED_RATE = 24000;
const LAST_PLAIN_CONFIGURATION = 6;
const RANGE_CONTROL = "This was decoded by @audio/decode-aac, which applies any range control that the stream carries.";

export function suitsPackage({ blockGap }: CodecConfig, config: AacConfig): boolean {
  const { objectType, channelConfiguration, sampleRate, isShortFrame, hasSbr } = config;
  const isPredictive = objectType === OBJECT_TYPE.main || objectType === OBJECT_TYPE.ltp;
  const isShortLc = objectType === OBJECT_TYPE.lc && isShortFrame;
  const hasPlainLayout = channelConfiguration >= 1 && channelConfiguration <= LAST_PLAIN_CONFIGURATION;
  return (isPredictive || isShortLc) && hasPlainLayout && !hasSbr && sampleRate > MAX_DOUBLED_RATE &&
    blockGap === undefined;
}

/** Gives `undefined` if the package is not installed. */
export async function openPackage(
  track: CodecConfig,
  config: AacConfig,
  decoding: Decoding,
): Promise<Codec | undefined> {
  const library = await importOptional<Library>("@audio/decode-aac");
  const decoder = await library?.decoder({ asc: track.description });
  if (!decoder) return undefined;
  decoding.findings.decoder = "package";
  decoding.findings.warn(RANGE_CONTROL);
  let isPrimed = false;
  return {
    // It gives nothing for the first packet that it is given.
    withheld: (config.isShortFrame ? FRAME_LENGTH.short : FRAME_LENGTH.usual) / config.sampleRate,
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      if (!isPrimed) decoder.decode(packets.slice(0, 1));
      const rest = packets.slice(isPrimed ? 0 : 1);
      isPrimed = true;
      const { channelData, sampleRate, errors } = decoder.decode(rest);
      if (errors || (channelData.length === 0 && rest.length > 0)) decoding.findings.damaged("a bad AAC packet");
      if (channelData.length === 0) return;
      // It gives mono twice.
      const planes = channelData.slice(0, aacChannelCount(config));
      yield planarBlock(planes, sampleRate, decodedPositions(config, planes.length));
    },
    close: () => decoder.free(),
  };
}
