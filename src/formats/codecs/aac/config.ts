/** AAC's AudioSpecificConfig (ISO/IEC 14496-3, section 1.6.2.1). */

import { usualLayout } from "../../../standard/channels.ts";
import { BitFields } from "../../bytes/bits.ts";

/** By samplingFrequencyIndex. */
export const AAC_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
/** The audioObjectType of HE-AAC v2. */
export const PARAMETRIC_STEREO = 29;

export interface AacConfig {
  objectType: number;
  samplingFrequencyIndex: number;
  /** From 1 to 6 it is the number of channels. With 0, a program config element gives them. */
  channelConfiguration: number;
}

/** The first three fields. */
export function parseAacConfig(config: Uint8Array): AacConfig {
  const bits = new BitFields(config);
  const objectType = bits.read(5);
  const samplingFrequencyIndex = bits.read(4);
  const channelConfiguration = bits.read(4);
  return { objectType, samplingFrequencyIndex, channelConfiguration };
}

/** The reverse of `parseAacConfig`. The three flags of the GASpecificConfig are left clear. */
export function writeAacConfig({ objectType, samplingFrequencyIndex, channelConfiguration }: AacConfig): Uint8Array {
  const word = objectType << 11 | samplingFrequencyIndex << 7 | channelConfiguration << 3;
  return Uint8Array.of(word >> 8, word & 0xff);
}

/** The positions of AAC and ALAC of up to six channels, in the WAV order that decoders put them in. */
export function aacPositions(count: number): string[] | undefined {
  if (count === 4) return ["L", "R", "C", "Cs"];
  return count <= 6 ? usualLayout(count) : undefined;
}
