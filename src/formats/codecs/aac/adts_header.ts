/** The header of an ADTS frame (ISO/IEC 14496-3, section 1.A.2.2). */

import { BitFields } from "../../bytes/bits.ts";
import { AAC_RATES } from "./config.ts";

const SYNCWORD = 0xfff;
const SYNC_BYTE = 0xff;
const HEADER_BYTES = 7;
export const CRC_BYTES = 2;
/** A protected frame says where each block after the first starts. */
const POSITION_BYTES = 2;
/** The most that aac_frame_length can state. */
export const MAX_ADTS_FRAME_BYTES = 8191;

export interface AdtsHeader {
  objectType: number;
  samplingFrequencyIndex: number;
  channelConfiguration: number;
  /** The length of the whole frame. */
  bytes: number;
  /** Where the first raw data block starts. */
  payloadAt: number;
  isProtected: boolean;
  rawDataBlocks: number;
}

/** The header at `at`, if there is a valid one. */
export function parseAdtsHeader(bytes: Uint8Array, at: number): AdtsHeader | undefined {
  if (bytes[at] !== SYNC_BYTE) return undefined;
  const bits = new BitFields(bytes, at);
  if (bits.read(12) !== SYNCWORD) return undefined;
  bits.skip({ ID: 1 });
  const layer = bits.read(2);
  const protectionAbsent = bits.flag();
  const profileObjectType = bits.read(2);
  const samplingFrequencyIndex = bits.read(4);
  bits.skip({ private_bit: 1 });
  const channelConfiguration = bits.read(3);
  bits.skip({ original_copy: 1, home: 1, copyright_identification_bit: 1, copyright_identification_start: 1 });
  const aacFrameLength = bits.read(13);
  bits.skip({ adts_buffer_fullness: 11 });
  const numberOfRawDataBlocksInFrame = bits.read(2);
  if (layer !== 0 || !AAC_RATES[samplingFrequencyIndex] || aacFrameLength <= HEADER_BYTES + CRC_BYTES) return undefined;
  return {
    objectType: profileObjectType + 1,
    samplingFrequencyIndex,
    channelConfiguration,
    bytes: aacFrameLength,
    payloadAt: HEADER_BYTES + (protectionAbsent ? 0 : POSITION_BYTES * numberOfRawDataBlocksInFrame + CRC_BYTES),
    isProtected: !protectionAbsent,
    rawDataBlocks: numberOfRawDataBlocksInFrame + 1,
  };
}

/** Whether `count` frames follow each other from `start`, or fewer that are the whole of `bytes`. */
export function startsAdtsRun(bytes: Uint8Array, start: number, count: number): boolean {
  let at = start;
  for (let n = 0; n < count; n++) {
    const header = parseAdtsHeader(bytes, at);
    if (!header) return start === 0 && at === bytes.length;
    at += header.bytes;
  }
  return true;
}
