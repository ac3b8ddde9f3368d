/** AAC and ALAC, through `@audio/decode-aac` if the user has installed it. It is GPL, so it is never required. */

import { importOptional } from "../../../optional.ts";
import { usualLayout } from "../../../standard/channels.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { noDecoder } from "../../bytes/refusals.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";

interface Library {
  decoder(options: { asc?: Uint8Array; alac?: Uint8Array }): Promise<{
    decode(packets: readonly Uint8Array[]): { channelData: Float32Array[]; sampleRate: number; errors?: number };
    free(): void;
  }>;
}

export const AAC_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
const PARAMETRIC_STEREO = 29;

/** The start of an AudioSpecificConfig. */
export function parseAacConfig(config: Uint8Array): { objectType: number; coreRate: number; layout: number } {
  return {
    objectType: config[0] >> 3,
    coreRate: AAC_RATES[(config[0] & 7) << 1 | config[1] >> 7],
    layout: config[1] >> 3 & 15,
  };
}

/** The positions of AAC and ALAC of up to six channels, in the WAV order that decoders put them in. */
export function aacPositions(count: number): string[] | undefined {
  return count > 6 ? undefined : count === 4 ? ["L", "R", "C", "Cs"] : usualLayout(count);
}

/** Whether the package would know which channel is which. */
export function canOpenAac({ codec, description }: CodecConfig): boolean {
  if (!description) return false;
  // It allocates from ALAC's stated frame length, of which the two high bytes must therefore be zero.
  if (codec === "alac" && (description.at(-24) !== 0 || description.at(-23) !== 0)) return false;
  // It puts AAC's channels in WAV order but not ALAC's, and says so nowhere, so that may change.
  if (codec === "alac") return description[description.length - 15] <= 2;
  const { coreRate, layout } = parseAacConfig(description);
  return coreRate > 0 && layout >= 1 && layout <= 6;
}

/** Gives `undefined` if the package is not installed or cannot serve. */
export async function openAac(config: CodecConfig, decoding: Decoding): Promise<Codec | undefined> {
  if (!canOpenAac(config)) return undefined;
  const { codec, description } = config;
  const aac = codec === "aac" ? parseAacConfig(description!) : undefined;
  const library = await importOptional<Library>("@audio/decode-aac");
  const decoder = await library?.decoder(aac ? { asc: description } : { alac: description });
  if (!decoder) return undefined;
  const isMono = aac?.layout === 1 && aac.objectType !== PARAMETRIC_STEREO;
  let started = !aac;
  return {
    withheld: aac ? 1024 / aac.coreRate : 0,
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
