/** AAC and ALAC, through `@audio/decode-aac` if the user has installed it. It is GPL, so it is never required. */

import { importOptional } from "../../../optional.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { noDecoder } from "../../bytes/refusals.ts";
import { parseAlacConfig } from "../alac/config.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";
import { AAC_RATES, aacPositions, PARAMETRIC_STEREO, parseAacConfig } from "./config.ts";

interface Library {
  decoder(options: { asc?: Uint8Array; alac?: Uint8Array }): Promise<{
    decode(packets: readonly Uint8Array[]): { channelData: Float32Array[]; sampleRate: number; errors?: number };
    free(): void;
  }>;
}

const AAC_FRAME_LENGTH = 1024;
/** The package allocates from ALAC's stated frame length. */
const MAX_ALAC_FRAME_LENGTH = 0xffff;

/** Whether the package would know which channel is which. */
export function canOpenAac({ codec, description }: CodecConfig): boolean {
  if (!description) return false;
  if (codec === "alac") {
    const alac = parseAlacConfig(description);
    // It puts AAC's channels in WAV order but not ALAC's, and says so nowhere, so that may change.
    return alac !== undefined && alac.frameLength <= MAX_ALAC_FRAME_LENGTH && alac.numChannels <= 2;
  }
  const { samplingFrequencyIndex, channelConfiguration } = parseAacConfig(description);
  return samplingFrequencyIndex < AAC_RATES.length && channelConfiguration >= 1 && channelConfiguration <= 6;
}

/** Gives `undefined` if the package is not installed or cannot serve. */
export async function openAac(config: CodecConfig, decoding: Decoding): Promise<Codec | undefined> {
  if (!canOpenAac(config)) return undefined;
  const { codec, description } = config;
  const aac = codec === "aac" ? parseAacConfig(description!) : undefined;
  const library = await importOptional<Library>("@audio/decode-aac");
  const decoder = await library?.decoder(aac ? { asc: description } : { alac: description });
  if (!decoder) return undefined;
  const isMono = aac?.channelConfiguration === 1 && aac.objectType !== PARAMETRIC_STEREO;
  let started = !aac;
  return {
    withheld: aac ? AAC_FRAME_LENGTH / AAC_RATES[aac.samplingFrequencyIndex] : 0,
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      if (!started) decoder.decode(packets.slice(0, 1));
      const rest = packets.slice(started ? 0 : 1);
      started = true;
      const { channelData, sampleRate, errors } = decoder.decode(rest);
      if (errors || (channelData.length === 0 && rest.length > 0)) {
        decoding.damaged(`a bad ${codec.toUpperCase()} packet`);
      }
      if (channelData.length === 0) return;
      // The library gives mono twice, in case it should turn out to be parametric stereo.
      if (isMono && channelData[1]?.some((value, n) => value !== channelData[0][n])) {
        throw noDecoder("HE-AAC v2 that is marked as mono");
      }
      const planes = isMono ? channelData.slice(0, 1) : channelData;
      yield planarBlock(planes, sampleRate, aacPositions(planes.length));
    },
    close: () => decoder.free(),
  };
}
