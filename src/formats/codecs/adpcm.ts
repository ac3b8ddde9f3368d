/**
 * The 4-bit ADPCM codecs of WAV, AIFC and CAF: the IMA's Recommended Practices for Enhancing Digital Audio Compatibility
 * (section 6), and Microsoft's New Multimedia Data Types and Data Techniques (DVI ADPCM, and Microsoft ADPCM).
 */

import type { Samples } from "../../standard/pcm.ts";
import { isSet } from "../bytes/fields.ts";
import { corrupt } from "../bytes/refusals.ts";
import type { UnitCodec } from "./pcm.ts";

// deno-fmt-ignore
const IMA_STEPS = [
  7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88, 97, 107, 118,
  130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658, 724, 796, 876, 963, 1060,
  1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894, 6484, 7132,
  7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767,
];
const IMA_INDEX_MOVES = [-1, -1, -1, -1, 2, 4, 6, 8];
const MS_ADAPTATION = [230, 230, 230, 230, 307, 409, 512, 614, 768, 614, 512, 409, 307, 230, 230, 230];

const MAX_STEP_INDEX = IMA_STEPS.length - 1;
const IMA_SIGN = 0b1000;
const IMA_MAGNITUDE = 0b0111;
const MS_COEFFICIENT_SCALE = 256;
const MS_MIN_DELTA = 16;
/** Keeps the arithmetic within 32 bits. */
const MS_MAX_DELTA = 2 ** 21;

const clamp = (value: number, min: number, max: number): number => Math.max(min, Math.min(max, value));
const toSixteenBits = (value: number): number => clamp(value, -32768, 32767);
const lowNibble = (byte: number): number => byte & 0xf;
const highNibble = (byte: number): number => byte >> 4;

class ImaChannel {
  value = 0;
  stepIndex = 0;

  next(nibble: number): number {
    const step = IMA_STEPS[this.stepIndex];
    let difference = step >> 3;
    if (isSet(nibble, 0b001)) difference += step >> 2;
    if (isSet(nibble, 0b010)) difference += step >> 1;
    if (isSet(nibble, 0b100)) difference += step;
    this.value = toSixteenBits(isSet(nibble, IMA_SIGN) ? this.value - difference : this.value + difference);
    this.stepIndex = clamp(this.stepIndex + IMA_INDEX_MOVES[nibble & IMA_MAGNITUDE], 0, MAX_STEP_INDEX);
    return this.value;
  }

  /** The IMA codecs put the earlier of two samples in the low half of a byte. */
  nextFrom(byte: number, sample: number): number {
    return this.next(sample % 2 === 0 ? lowNibble(byte) : highNibble(byte));
  }
}

interface BlockLayout {
  name: string;
  channels: number;
  blockBytes: number;
  /** The frames that a block holds, if it is cut to this length. */
  framesIn(bytes: number): number;
  decodeChannel(block: DataView, channel: number, frames: number, put: (frame: number, value: number) => void): void;
}

function blockCodec({ name, channels, blockBytes, framesIn, decodeChannel }: BlockLayout): UnitCodec {
  const unitFrames = framesIn(blockBytes);
  if (!(unitFrames > 0)) throw corrupt(`an ADPCM block of ${blockBytes} bytes cannot hold ${channels} channels`);
  return {
    name,
    unitBytes: blockBytes,
    unitFrames,
    partial: true,
    decode(bytes: Uint8Array): Samples {
      const out = new Int16Array(Math.ceil(bytes.length / blockBytes) * unitFrames * channels);
      let done = 0;
      for (let at = 0; at < bytes.length; at += blockBytes) {
        const block = new DataView(bytes.buffer, bytes.byteOffset + at, Math.min(blockBytes, bytes.length - at));
        const frames = framesIn(block.byteLength);
        for (let channel = 0; frames > 0 && channel < channels; channel++) {
          decodeChannel(block, channel, frames, (frame, value) => {
            out[(done + frame) * channels + channel] = value;
          });
        }
        done += frames;
      }
      return { packing: "s16", bytes: new Uint8Array(out.buffer, 0, 2 * done * channels) };
    },
  };
}

/** IMA ADPCM as WAV stores it: rows of a word for each channel. The first row has headers, the rest eight samples. */
export function imaCodec(channels: number, blockBytes: number): UnitCodec {
  const wordBytes = 4;
  const rowBytes = wordBytes * channels;
  const state = new ImaChannel();
  return blockCodec({
    name: "adpcm_ima_wav",
    channels,
    blockBytes,
    framesIn: (bytes) => bytes < rowBytes ? 0 : 1 + 8 * Math.floor(bytes / rowBytes - 1),
    decodeChannel(block, channel, frames, put): void {
      const wordAt = wordBytes * channel;
      state.value = block.getInt16(wordAt, true);
      state.stepIndex = block.getUint8(wordAt + 2);
      if (state.stepIndex > MAX_STEP_INDEX) throw corrupt(`an IMA ADPCM block has the step index ${state.stepIndex}`);
      put(0, state.value);
      for (let n = 0; n < frames - 1; n++) {
        const row = 1 + (n >> 3);
        const byteInWord = (n & 7) >> 1;
        put(n + 1, state.nextFrom(block.getUint8(row * rowBytes + wordAt + byteInWord), n));
      }
    },
  });
}

const IMA4_PACKET_BYTES = 34;
const IMA4_PACKET_FRAMES = 64;
const IMA4_PREAMBLE_BYTES = 2;
/** The rest of the preamble is the top nine bits of the value. */
const IMA4_STEP_INDEX_MASK = 0x7f;

/** Apple's ima4: a packet for each channel in turn. */
export function ima4Codec(channels: number): UnitCodec {
  const states = Array.from({ length: channels }, () => new ImaChannel());
  const blockBytes = IMA4_PACKET_BYTES * channels;
  return blockCodec({
    name: "adpcm_ima_qt",
    channels,
    blockBytes,
    framesIn: (bytes) => bytes < blockBytes ? 0 : IMA4_PACKET_FRAMES,
    decodeChannel(block, channel, frames, put): void {
      const state = states[channel];
      const packetAt = IMA4_PACKET_BYTES * channel;
      const preamble = block.getInt16(packetAt);
      const stepIndex = preamble & IMA4_STEP_INDEX_MASK;
      const value = preamble & ~IMA4_STEP_INDEX_MASK;
      // The running value is the more exact, so it is kept while the two agree.
      if (state.stepIndex !== stepIndex || Math.abs(state.value - value) > IMA4_STEP_INDEX_MASK) {
        state.value = value;
        state.stepIndex = Math.min(stepIndex, MAX_STEP_INDEX);
      }
      for (let n = 0; n < frames; n++) {
        put(n, state.nextFrom(block.getUint8(packetAt + IMA4_PREAMBLE_BYTES + (n >> 1)), n));
      }
    },
  });
}

/** The weights of the last sample and of the one before it. */
export type CoefficientSet = [coef1: number, coef2: number];

/** Microsoft ADPCM. A block's header has bPredictor for each channel, and then iDelta, iSamp1 and iSamp2 likewise. */
export function msAdpcmCodec(channels: number, blockBytes: number, sets: readonly CoefficientSet[]): UnitCodec {
  const headerBytes = 7 * channels;
  const headerFrames = 2;
  return blockCodec({
    name: "adpcm_ms",
    channels,
    blockBytes,
    framesIn: (bytes) => bytes < headerBytes ? 0 : headerFrames + Math.floor(2 * (bytes - headerBytes) / channels),
    decodeChannel(block, channel, frames, put): void {
      const set = sets[block.getUint8(channel)];
      if (!set) throw corrupt("an MS ADPCM block names a predictor that does not exist");
      const [coef1, coef2] = set;
      const word = (index: number): number => block.getInt16(channels + 2 * (index * channels + channel), true);
      let delta = word(0);
      let samp1 = word(1);
      let samp2 = word(2);
      put(0, samp2);
      put(1, samp1);
      for (let frame = headerFrames; frame < frames; frame++) {
        const n = (frame - headerFrames) * channels + channel;
        const byte = block.getUint8(headerBytes + (n >> 1));
        const nibble = n % 2 === 0 ? highNibble(byte) : lowNibble(byte);
        const errorDelta = nibble < 8 ? nibble : nibble - 16;
        const predicted = Math.trunc((samp1 * coef1 + samp2 * coef2) / MS_COEFFICIENT_SCALE);
        samp2 = samp1;
        samp1 = toSixteenBits(predicted + errorDelta * delta);
        put(frame, samp1);
        delta = clamp((MS_ADAPTATION[nibble] * delta) >> 8, MS_MIN_DELTA, MS_MAX_DELTA);
      }
    },
  });
}
