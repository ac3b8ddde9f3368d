// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports.
/**
 * A raw data block of AAC-LC (ISO/IEC 14496-3, tables 4.2 to 4.5, 4.50 and 4.57). It is read whole before any of it is
 * synthesised, so a damaged one changes nothing. The set-up and the channels' positions are in src/formats/codecs/aac.
 */

import * as at from "../../src/formats/codecs/aac/memory.ts";
import { align, end, flag, moveTo, position, prepare, skip, unsigned } from "../codec/bits.ts";
import {
  ELEMENT_CCE,
  ELEMENT_CPE,
  ELEMENT_DSE,
  ELEMENT_END,
  ELEMENT_FIL,
  ELEMENT_PCE,
  readFillCount,
  skipDataStream,
} from "../codec/elements.ts";
import {
  Channel,
  channelAt,
  copyIcsInfo,
  readIcsInfo,
  readScaleFactorData,
  readSectionData,
  setBandCounts,
  SOUND,
} from "./channel.ts";
import { synthesise } from "./filterbank.ts";
import { clearPulses, readPulseData, readSpectrum, resetNoise } from "./spectrum.ts";
import { readMsMask, restoreStereo } from "./stereo.ts";
import { applyTns, readTnsData, setTnsLimits } from "./tns.ts";

export { prepare };

// Values of extension_type.
const EXT_SBR_DATA = 0b1101;
const EXT_SBR_DATA_CRC = 0b1110;

// The bits that a CRC of ADTS covers, of an audio element and of the second channel of a pair.
const ELEMENT_PROTECTED_BITS = 192;
const SECOND_CHANNEL_PROTECTED_BITS = 128;

// Of the block that was last read.
let channelCount = 0;
let hasSbr = false;
let programConfigBit = -1;
let secondChannelBit = 0;
let protectedStretches = 0;

/** Starts a stream. */
export function configure(longBands: i32, shortBands: i32, longTnsBands: i32, shortTnsBands: i32): void {
  setBandCounts(longBands, shortBands);
  setTnsLimits(longTnsBands, shortTnsBands);
  resetNoise();
  memory.fill(at.CHANNELS_AT, 0, at.MAX_CHANNELS * at.CHANNEL_BYTES);
}

export function blockHasSbr(): bool {
  return hasSbr;
}

/** Where the block's program config element starts, in bits; -1 if it has none. */
export function programConfigAt(): i32 {
  return programConfigBit;
}

/** The byte after the block. */
export function blockEnd(): i32 {
  return position >> 3;
}

/** How many stretches of the block a CRC would cover. Only the first `MAX_PROTECTED` are noted. */
export function protectedCount(): i32 {
  return protectedStretches;
}

/** Notes that a CRC would cover `length` bits of the stretch from `start` up to here. */
function protect(start: i32, length: i32): void {
  if (protectedStretches < at.MAX_PROTECTED) {
    const address = at.PROTECTED_AT + 4 * at.PROTECTED_FIELDS * protectedStretches;
    store<i32>(address, start);
    store<i32>(address + 4, position);
    store<i32>(address + 8, length);
  }
  protectedStretches++;
}

/** The driver reads it. Here it is only passed over. */
function skipProgramConfig(): void {
  const tagTypeAndRateBits = 4 + 2 + 4;
  skip(tagTypeAndRateBits);
  const frontCount = unsigned(4);
  const sideCount = unsigned(4);
  const backCount = unsigned(4);
  const lfeCount = unsigned(2);
  const assocDataCount = unsigned(3);
  const couplingCount = unsigned(4);
  const monoMixdownPresent = flag();
  if (monoMixdownPresent) skip(4);
  const stereoMixdownPresent = flag();
  if (stereoMixdownPresent) skip(4);
  const matrixMixdownIdxPresent = flag();
  if (matrixMixdownIdxPresent) skip(3);
  // Each element has a tag of four bits, and all but two kinds a flag before it.
  skip(5 * (frontCount + sideCount + backCount + couplingCount) + 4 * (lfeCount + assocDataCount));
  align();
  const commentFieldBytes = unsigned(8);
  skip(8 * commentFieldBytes);
}

/** Range control is metadata, and is passed over. SBR needs another decoder, so it is only noted. */
function readFill(): void {
  const count = readFillCount();
  const payloadEnd = position + 8 * count;
  const extensionType = count > 0 ? unsigned(4) : 0;
  if (extensionType === EXT_SBR_DATA || extensionType === EXT_SBR_DATA_CRC) hasSbr = true;
  moveTo(payloadEnd);
}

function readChannelStream(channel: Channel, hasCommonWindow: bool): i32 {
  const globalGain = unsigned(8);
  const status = hasCommonWindow ? SOUND : readIcsInfo(channel);
  if (status !== SOUND) return status;
  if (!readSectionData(channel) || !readScaleFactorData(channel, globalGain)) return at.DAMAGED;
  clearPulses();
  const pulseDataPresent = flag();
  if (pulseDataPresent && !readPulseData(channel)) return at.DAMAGED;
  channel.tnsFilterCount = 0;
  const tnsDataPresent = flag();
  if (tnsDataPresent && !readTnsData(channel)) return at.DAMAGED;
  const gainControlDataPresent = flag();
  if (gainControlDataPresent) return at.UNSUPPORTED;
  return readSpectrum(channel) ? SOUND : at.DAMAGED;
}

function readChannelPair(left: Channel, right: Channel): i32 {
  const commonWindow = flag();
  if (commonWindow) {
    const status = readIcsInfo(left);
    if (status !== SOUND) return status;
    copyIcsInfo(left, right);
    if (!readMsMask(left)) return at.DAMAGED;
  }
  for (let side = 0; side < 2; side++) {
    secondChannelBit = position;
    const status = readChannelStream(side === 0 ? left : right, commonWindow);
    if (status !== SOUND) return status;
  }
  if (commonWindow) restoreStereo(left, right);
  return SOUND;
}

/** Reads the audio element that is number `index` of its block. */
function readAudioElement(element: i32, index: i32): i32 {
  const elementInstanceTag = unsigned(4);
  const first = channelCount;
  channelCount += element === ELEMENT_CPE ? 2 : 1;
  if (element === ELEMENT_CCE || channelCount > at.MAX_CHANNELS) return at.UNSUPPORTED;
  store<u8>(at.ELEMENTS_AT + index, 16 * element + elementInstanceTag);
  if (element === ELEMENT_CPE) return readChannelPair(channelAt(first), channelAt(first + 1));
  return readChannelStream(channelAt(first), false);
}

/** Reads the block at byte `start` of the input. Gives the number of its audio elements, `DAMAGED` or `UNSUPPORTED`. */
export function readBlock(start: i32): i32 {
  moveTo(8 * start);
  channelCount = 0;
  hasSbr = false;
  programConfigBit = -1;
  protectedStretches = 0;
  let audioElements = 0;
  for (let element = unsigned(3); element !== ELEMENT_END && position <= end; element = unsigned(3)) {
    const elementBit = position;
    if (element === ELEMENT_DSE) {
      skipDataStream();
      protect(elementBit, position - elementBit);
    } else if (element === ELEMENT_PCE) {
      programConfigBit = position;
      skipProgramConfig();
      protect(elementBit, position - elementBit);
    } else if (element === ELEMENT_FIL) {
      readFill();
    } else {
      const status = readAudioElement(element, audioElements);
      if (status !== SOUND) return position > end ? at.DAMAGED : status;
      protect(elementBit, ELEMENT_PROTECTED_BITS);
      if (element === ELEMENT_CPE) protect(secondChannelBit, SECOND_CHANNEL_PROTECTED_BITS);
      audioElements++;
    }
  }
  align();
  return position > end ? at.DAMAGED : audioElements;
}

/** Writes the samples of the block that was last read. */
export function synthesiseBlock(): void {
  for (let index = 0; index < channelCount; index++) {
    applyTns(channelAt(index));
    synthesise(channelAt(index), at.OUTPUT_AT + 4 * at.FRAME_LENGTH * index);
  }
}
