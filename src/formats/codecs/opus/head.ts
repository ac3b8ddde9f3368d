/** Opus's identification header (RFC 7845, section 5.1). */

import { Fields } from "../../bytes/fields.ts";
import { corrupt, noDecoder } from "../../bytes/refusals.ts";
import { checkFormat } from "../audio.ts";
import { vorbisOrder } from "../layouts.ts";

export const OPUS_MAGIC = "OpusHead";
/** Opus is decoded at this rate, whatever went into its encoder. */
export const OPUS_RATE = 48000;

const MAPPING_FAMILY = { rtp: 0, vorbis: 1, ambisonicProjection: 3 };
/** In a channel mapping, a channel that is silent. */
const SILENCE = 255;

export interface OpusHead {
  channelCount: number;
  /** Frames. */
  preSkip: number;
  /** dB. */
  outputGain: number;
  positions?: string[];
  streamCount: number;
  coupledCount: number;
  channelMapping: number[];
}

type MappingTable = Pick<OpusHead, "streamCount" | "coupledCount" | "channelMapping">;

/** Section 5.1.1. */
function readMappingTable(fields: Fields, family: number, channelCount: number): MappingTable {
  if (family === MAPPING_FAMILY.rtp) {
    return { streamCount: 1, coupledCount: channelCount - 1, channelMapping: [0, 1].slice(0, channelCount) };
  }
  const streamCount = fields.u8();
  const coupledCount = fields.u8();
  return { streamCount, coupledCount, channelMapping: [...fields.bytes(channelCount)] };
}

function isValidMapping({ streamCount, coupledCount, channelMapping }: MappingTable, channelCount: number): boolean {
  const decodedChannels = streamCount + coupledCount;
  if (streamCount === 0 || coupledCount > streamCount || decodedChannels > 2 * channelCount) return false;
  return channelMapping.every((index) => index < decodedChannels || index === SILENCE);
}

export function parseOpusHead(head: Uint8Array = new Uint8Array(0)): OpusHead {
  const fields = new Fields(head, "Opus header", "le");
  fields.skip({ magicSignature: OPUS_MAGIC.length, version: 1 });
  const channelCount = fields.u8();
  const preSkip = fields.u16();
  fields.skip({ inputSampleRate: 4 });
  const outputGain = fields.i16() / 256;
  const family = fields.u8();
  checkFormat({ sampleRate: OPUS_RATE, channelCount });
  if (family === MAPPING_FAMILY.ambisonicProjection) throw noDecoder("Opus with an ambisonic projection");
  const table = readMappingTable(fields, family, channelCount);
  if (!isValidMapping(table, channelCount)) throw corrupt("its Opus channel mapping is not valid");
  const positions = family <= MAPPING_FAMILY.vorbis ? vorbisOrder(channelCount) : undefined;
  return { channelCount, preSkip, outputGain, positions, ...table };
}
