/** AAC's AudioSpecificConfig (ISO/IEC 14496-3, tables 1.15 and 4.1). */

import { BitFields } from "../../bytes/bits.ts";
import { inWaveOrder } from "../layouts.ts";
import { channelsInProgram, configuredPositions, type ProgramConfig, readProgramConfig } from "./layout.ts";

/** By samplingFrequencyIndex. */
export const AAC_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
export const OBJECT_TYPE = { main: 1, lc: 2, ltp: 4, sbr: 5, parametricStereo: 29 };

export const AAC_BLOCK_FRAMES = { usual: 1024, short: 960 };

const OBJECT_TYPE_ESCAPE = 31;
const RATE_ESCAPE = 15;
const SYNC_EXTENSION = { sbr: 0x2b7, parametricStereo: 0x548 };

export interface AacConfig {
  /** The first that is stated, which may be that of an extension. */
  statedType: number;
  /** Of the core, under any extensions. So is the rate. */
  objectType: number;
  sampleRate: number;
  /** With 0, a program config element gives the channels, here or in the stream. */
  channelConfiguration: number;
  program?: ProgramConfig;
  /** Whether a frame has 960 samples instead of 1024. */
  isShortFrame: boolean;
  /** Whether it has these extensions of HE-AAC. Where it does not say, only the stream can. */
  hasSbr?: boolean;
  hasParametricStereo?: boolean;
}

function readObjectType(bits: BitFields): number {
  const audioObjectType = bits.read(5);
  return audioObjectType === OBJECT_TYPE_ESCAPE ? 32 + bits.read(6) : audioObjectType;
}

/** Gives 0 for an index that is reserved. */
function readRate(bits: BitFields): number {
  const samplingFrequencyIndex = bits.read(4);
  return samplingFrequencyIndex === RATE_ESCAPE ? bits.read(24) : AAC_RATES[samplingFrequencyIndex] ?? 0;
}

function readGaSpecificConfig(bits: BitFields, config: AacConfig): void {
  config.isShortFrame = bits.flag();
  const dependsOnCoreCoder = bits.flag();
  if (dependsOnCoreCoder) bits.skip({ coreCoderDelay: 14 });
  const extensionFlag = bits.flag();
  if (config.channelConfiguration === 0 && bits.left >= 8) {
    config.program = readProgramConfig(bits);
    bits.skip({ byte_alignment: bits.left & 7 });
    const commentFieldBytes = bits.read(8);
    bits.skip({ comment_field_data: 8 * commentFieldBytes });
  }
  if (extensionFlag) bits.skip({ extensionFlag3: 1 });
}

/** The backward-compatible way to signal HE-AAC, after all that an older decoder reads. */
function readSyncExtensions(bits: BitFields, config: AacConfig): void {
  if (bits.left < 16 || bits.read(11) !== SYNC_EXTENSION.sbr || readObjectType(bits) !== OBJECT_TYPE.sbr) return;
  config.hasSbr = bits.flag();
  if (!config.hasSbr) return;
  const _extensionSamplingFrequency = readRate(bits);
  if (bits.left >= 12 && bits.read(11) === SYNC_EXTENSION.parametricStereo) config.hasParametricStereo = bits.flag();
}

/** Reads as much of a config as tells its own end. That is all of it for the object types up to LTP. */
export function readAacConfig(bits: BitFields): AacConfig {
  const statedType = readObjectType(bits);
  const sampleRate = readRate(bits);
  const channelConfiguration = bits.read(4);
  const config: AacConfig = {
    statedType,
    objectType: statedType,
    sampleRate,
    channelConfiguration,
    isShortFrame: false,
  };
  if (statedType === OBJECT_TYPE.sbr || statedType === OBJECT_TYPE.parametricStereo) {
    config.hasSbr = true;
    if (statedType === OBJECT_TYPE.parametricStereo) config.hasParametricStereo = true;
    const _extensionSamplingFrequency = readRate(bits);
    config.objectType = readObjectType(bits);
  }
  if (config.objectType <= OBJECT_TYPE.ltp) readGaSpecificConfig(bits, config);
  return config;
}

export function parseAacConfig(bytes: Uint8Array): AacConfig {
  const bits = new BitFields(bytes);
  const config = readAacConfig(bits);
  if (config.objectType <= OBJECT_TYPE.ltp && !config.hasSbr) readSyncExtensions(bits, config);
  return config;
}

/** The number of channels that the config promises, if it does. */
export function aacChannelCount({ channelConfiguration, program, hasParametricStereo }: AacConfig): number | undefined {
  const count = configuredPositions(channelConfiguration)?.length ?? (program && channelsInProgram(program));
  if (!count) return undefined;
  return count === 1 && hasParametricStereo ? 2 : count;
}

/** The config of a stream that states no more than these. The three flags of the GASpecificConfig are left clear. */
export function writeAacConfig(
  objectType: number,
  samplingFrequencyIndex: number,
  channelConfiguration: number,
): Uint8Array {
  const word = objectType << 11 | samplingFrequencyIndex << 7 | channelConfiguration << 3;
  return Uint8Array.of(word >> 8, word & 0xff);
}

/** The positions of what another decoder gives, which is in WAV's order, if the config says them. */
export function decodedPositions({ channelConfiguration }: AacConfig, count: number): string[] | undefined {
  const configured = configuredPositions(channelConfiguration);
  return configured?.length === count && count <= 6 ? inWaveOrder(configured).positions : undefined;
}

/** Whether a full decoder may give this stream's one channel twice, in case it turns out to be parametric stereo. */
export function mayDoubleMono({ channelConfiguration, hasParametricStereo }: AacConfig): boolean {
  return channelConfiguration === 1 && !hasParametricStereo;
}
