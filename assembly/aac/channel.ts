/** One channel's state, and the side information of its current block (ISO/IEC 14496-3, tables 4.6, 4.52 and 4.53). */

import * as at from "../../src/formats/codecs/aac/memory.ts";
import { end, flag, position, skip, unsigned } from "../codec/bits.ts";
import { readPayload } from "../codec/huffman.ts";

export const LONG_START_SEQUENCE = 1;
export const EIGHT_SHORT_SEQUENCE = 2;
export const LONG_STOP_SEQUENCE = 3;

export const ZERO_HCB = 0;
export const ESC_HCB = 11;
const RESERVED_HCB = 12;
export const NOISE_HCB = 13;
/** Intensity stereo, out of phase and in phase. */
export const INTENSITY_HCB2 = 14;
export const INTENSITY_HCB = 15;

const SF_OFFSET = 100;
const MAX_SCALEFACTOR = 255;
const NOISE_OFFSET = 90;
const NOISE_PCM_BITS = 9;
const NOISE_PCM_OFFSET = 256;
/** The most quarter-octaves by which noise or an intensity position can be loud, and the most by which quiet. */
const MAX_STEPS_UP = 155;
const MAX_STEPS_DOWN = -100;

/** What a step of reading gives if all is well. Otherwise it gives `DAMAGED` or `UNSUPPORTED`. */
export const SOUND = 0;

// The arrays after a channel's fields. A band's place in them is `bandIndex`.
const GROUP_LENGTHS = 64;
const CODEBOOKS = GROUP_LENGTHS + 32;
const GAINS = CODEBOOKS + 128;
const TNS = GAINS + 512;
const SPECTRUM = 4096;
const OVERLAP = SPECTRUM + 4 * at.FRAME_LENGTH;

@unmanaged
export class Channel {
  windowSequence: i32;
  windowShape: i32;
  previousShape: i32;
  maxSfb: i32;
  groupCount: i32;
  /** The address of the bands' first lines, for this length of window. */
  bands: usize;
  tnsFilterCount: i32;
}

// What depends on the stream's rate.
export let longBandCount = 0;
export let shortBandCount = 0;

export function setBandCounts(long: i32, short: i32): void {
  longBandCount = long;
  shortBandCount = short;
}

export function channelAt(index: i32): Channel {
  return changetype<Channel>(at.CHANNELS_AT + index * at.CHANNEL_BYTES);
}

export function isShort(channel: Channel): bool {
  return channel.windowSequence === EIGHT_SHORT_SEQUENCE;
}

export function spectrumOf(channel: Channel): usize {
  return changetype<usize>(channel) + SPECTRUM;
}

export function overlapOf(channel: Channel): usize {
  return changetype<usize>(channel) + OVERLAP;
}

export function tnsOf(channel: Channel): usize {
  return changetype<usize>(channel) + TNS;
}

export function groupLength(channel: Channel, group: i32): i32 {
  return load<i32>(changetype<usize>(channel) + 4 * group, GROUP_LENGTHS);
}

function setGroupLength(channel: Channel, group: i32, length: i32): void {
  store<i32>(changetype<usize>(channel) + 4 * group, length, GROUP_LENGTHS);
}

/** Short windows have up to 8 groups of 15 bands, and a long one has one group of up to 51. */
export function bandIndex(group: i32, band: i32): i32 {
  return 16 * group + band;
}

/** The offset in bytes of a band's first line in its window. */
export function bandStart(channel: Channel, band: i32): i32 {
  return 4 * load<i32>(channel.bands + 4 * band);
}

export function codebookOf(channel: Channel, index: i32): i32 {
  return load<u8>(changetype<usize>(channel) + index, CODEBOOKS);
}

export function gainOf(channel: Channel, index: i32): f32 {
  return load<f32>(changetype<usize>(channel) + 4 * index, GAINS);
}

function setGain(channel: Channel, index: i32, steps: i32): void {
  store<f32>(changetype<usize>(channel) + 4 * index, load<f32>(at.GAINS_AT + 4 * steps), GAINS);
}

export function readIcsInfo(channel: Channel): i32 {
  const icsReservedBits = 1;
  skip(icsReservedBits);
  channel.windowSequence = unsigned(2);
  channel.windowShape = unsigned(1);
  channel.groupCount = 1;
  setGroupLength(channel, 0, 1);
  if (!isShort(channel)) {
    channel.bands = at.LONG_BANDS_AT;
    channel.maxSfb = unsigned(6);
    const predictorDataPresent = flag();
    if (channel.maxSfb > longBandCount) return at.DAMAGED;
    return predictorDataPresent ? at.UNSUPPORTED : SOUND;
  }
  channel.bands = at.SHORT_BANDS_AT;
  channel.maxSfb = unsigned(4);
  // Each bit of scale_factor_grouping says whether a window is in the group of the one before it.
  for (let window = 1; window < 8; window++) {
    if (!flag()) {
      setGroupLength(channel, channel.groupCount, 0);
      channel.groupCount++;
    }
    setGroupLength(channel, channel.groupCount - 1, groupLength(channel, channel.groupCount - 1) + 1);
  }
  return channel.maxSfb > shortBandCount ? at.DAMAGED : SOUND;
}

/** For a pair with a common_window. */
export function copyIcsInfo(from: Channel, to: Channel): void {
  to.windowSequence = from.windowSequence;
  to.windowShape = from.windowShape;
  to.maxSfb = from.maxSfb;
  to.groupCount = from.groupCount;
  to.bands = from.bands;
  for (let group = 0; group < from.groupCount; group++) setGroupLength(to, group, groupLength(from, group));
}

export function readSectionData(channel: Channel): bool {
  const lengthBits = isShort(channel) ? 3 : 5;
  const escape = (1 << lengthBits) - 1;
  for (let group = 0; group < channel.groupCount; group++) {
    for (let band = 0; band < channel.maxSfb;) {
      const codebook = unsigned(4);
      let sectionEnd = band;
      for (let increment = escape; increment === escape;) {
        increment = unsigned(lengthBits);
        sectionEnd += increment;
        if (sectionEnd > channel.maxSfb || position > end || codebook === RESERVED_HCB) return false;
      }
      for (; band < sectionEnd; band++) {
        store<u8>(changetype<usize>(channel) + bandIndex(group, band), codebook, CODEBOOKS);
      }
    }
  }
  return true;
}

function clampSteps(steps: i32): i32 {
  return min(max(steps, MAX_STEPS_DOWN), MAX_STEPS_UP);
}

/** Scalefactors, intensity positions and noise energies are each coded as differences from the last of their kind. */
export function readScaleFactorData(channel: Channel, globalGain: i32): bool {
  const table = load<usize>(at.CODEBOOKS_AT);
  let scalefactor = globalGain;
  let intensityPosition = 0;
  let noiseEnergy = globalGain - NOISE_OFFSET;
  let isFirstNoise = true;
  for (let group = 0; group < channel.groupCount; group++) {
    for (let band = 0; band < channel.maxSfb; band++) {
      const index = bandIndex(group, band);
      const codebook = codebookOf(channel, index);
      if (codebook >= INTENSITY_HCB2) {
        intensityPosition += readPayload(table);
        setGain(channel, index, clampSteps(-intensityPosition));
      } else if (codebook === NOISE_HCB) {
        noiseEnergy += isFirstNoise ? unsigned(NOISE_PCM_BITS) - NOISE_PCM_OFFSET : readPayload(table);
        isFirstNoise = false;
        setGain(channel, index, clampSteps(noiseEnergy));
      } else if (codebook !== ZERO_HCB) {
        scalefactor += readPayload(table);
        if (scalefactor < 0 || scalefactor > MAX_SCALEFACTOR) return false;
        setGain(channel, index, scalefactor - SF_OFFSET);
      }
    }
  }
  return true;
}
