/**
 * The fields that start an audio sample entry: ISO/IEC 14496-12, section 12.2.3, and versions 0 to 2 of the QuickTime
 * File Format's Sound Sample Description.
 */

import { ascii, Fields, isSet } from "../../bytes/fields.ts";
import type { PcmType } from "../../codecs/pcm.ts";
import { quickTimePcm } from "../core_audio.ts";
import { afterFields, type Box, box, openFullBox } from "./boxes.ts";

/** Version 2's formatSpecificFlags, for lpcm. */
const LPCM_FLAG = { isFloat: 1, isBigEndian: 2, isSignedInteger: 4 };
/** The samplerate field is a fixed-point number, with 16 bits on either side of the point. */
const RATE_MODULUS = 2 ** 16;

export interface SoundDescription {
  sampleRate: number;
  channelCount: number;
  /** Set if the entry's type and these fields describe PCM. */
  pcm?: PcmType;
  /** The entry, from its child boxes on. */
  extensions: Box;
}

function lpcmType(flags: number, bytes: number): PcmType {
  const bigEndian = isSet(flags, LPCM_FLAG.isBigEndian);
  if (isSet(flags, LPCM_FLAG.isFloat)) return { kind: "float", bytes, bigEndian };
  return { kind: isSet(flags, LPCM_FLAG.isSignedInteger) ? "int" : "uint", bytes, bigEndian };
}

function readVersion2(fields: Fields): { sampleRate: number; channelCount: number; lpcm: PcmType } {
  fields.skip({ sizeOfStructOnly: 4 });
  const audioSampleRate = fields.f64();
  const numAudioChannels = fields.u32();
  fields.skip({ always7F000000: 4, constBitsPerChannel: 4 });
  const formatSpecificFlags = fields.u32();
  const constBytesPerAudioPacket = fields.u32();
  fields.skip({ constLPCMFramesPerAudioPacket: 4 });
  const lpcm = lpcmType(formatSpecificFlags, constBytesPerAudioPacket / numAudioChannels);
  return { sampleRate: audioSampleRate, channelCount: numAudioChannels, lpcm };
}

/** QuickTime's version 1 has four more fields where ISO's has its first child box, or nothing. */
function hasQuickTimeFields(rest: Uint8Array): boolean {
  const boxType = ascii(rest, 4, 4);
  return rest.length > 0 && !/^[\w ]{4}$/.test(boxType);
}

export function parseSoundDescription(entry: Box, timescale: number): SoundDescription {
  const fields = new Fields(entry.body, "sample description");
  fields.skip({ reserved: 6, data_reference_index: 2 });
  const version = fields.u16();
  fields.skip({ revisionLevel: 2, vendor: 4 });
  const channelCount = fields.u16();
  const sampleSize = fields.u16();
  fields.skip({ compressionId: 2, packetSize: 2 });
  const statedRate = fields.u16();
  fields.skip({ fractionOfRate: 2 });
  const pcm = quickTimePcm(entry.type, sampleSize);

  if (version === 2) {
    const { lpcm, ...format } = readVersion2(fields);
    return { ...format, pcm: entry.type === "lpcm" ? lpcm : pcm, extensions: afterFields(entry, fields.at) };
  }
  if (version === 1 && hasQuickTimeFields(entry.body.subarray(fields.at))) {
    fields.skip({ samplesPerPacket: 4, bytesPerPacket: 4, bytesPerFrame: 4, bytesPerSample: 4 });
  }
  const extensions = afterFields(entry, fields.at);
  // A rate that does not fit the field is in a box of its own, is left out, or wraps round.
  const srat = box(extensions, "srat");
  const isTimescale = statedRate === 0 || timescale % RATE_MODULUS === statedRate;
  const usualRate = isTimescale ? timescale : statedRate;
  return { sampleRate: srat ? openFullBox(srat).fields.u32() : usualRate, channelCount, pcm, extensions };
}
