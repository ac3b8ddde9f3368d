/** The 4-bit ADPCM codecs of WAV, AIFC and CAF. */

import type { Samples } from "../../standard/pcm.ts";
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

const clamp = (value: number, min: number, max: number): number => Math.max(min, Math.min(max, value));

class ImaChannel {
  value = 0;
  index = 0;

  next(nibble: number): number {
    const step = IMA_STEPS[this.index];
    const change = (step >> 3) + (nibble & 1 && step >> 2) + (nibble & 2 && step >> 1) + (nibble & 4 && step);
    this.index = clamp(this.index + IMA_INDEX_MOVES[nibble & 7], 0, 88);
    return this.value = clamp(this.value + (nibble & 8 ? -change : change), -32768, 32767);
  }
}

/** Builds a codec from the frames that a block of some length holds, and the decoder of one channel of a block. */
function blockCodec(
  channels: number,
  blockBytes: number,
  framesIn: (bytes: number) => number,
  decodeChannel: (
    block: DataView,
    channel: number,
    frames: number,
    put: (frame: number, value: number) => void,
  ) => void,
): UnitCodec {
  const unitFrames = framesIn(blockBytes);
  if (!(unitFrames > 0)) throw corrupt(`an ADPCM block of ${blockBytes} bytes cannot hold ${channels} channels`);
  return {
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
          decodeChannel(block, channel, frames, (frame, value) => out[(done + frame) * channels + channel] = value);
        }
        done += frames;
      }
      return { packing: "s16", bytes: new Uint8Array(out.buffer, 0, 2 * done * channels) };
    },
  };
}

/** IMA ADPCM as WAV stores it: a header a channel, then the channels in turn, eight samples each. */
export function imaCodec(channels: number, blockBytes: number): UnitCodec {
  const row = 4 * channels;
  const state = new ImaChannel();
  const framesIn = (bytes: number): number => bytes < row ? 0 : 1 + 8 * Math.floor(bytes / row - 1);
  return blockCodec(channels, blockBytes, framesIn, (block, channel, frames, put) => {
    state.index = block.getUint8(4 * channel + 2);
    if (state.index > 88) throw corrupt(`an IMA ADPCM block has the step index ${state.index}`);
    put(0, state.value = block.getInt16(4 * channel, true));
    for (let n = 0; n < frames - 1; n++) {
      put(n + 1, state.next(block.getUint8(row * (1 + (n >> 3)) + 4 * channel + (n >> 1 & 3)) >> 4 * (n & 1) & 15));
    }
  });
}

/** Apple's ima4: for each channel, 64 samples in 34 bytes. */
export function ima4Codec(channels: number): UnitCodec {
  const states = Array.from({ length: channels }, () => new ImaChannel());
  return blockCodec(
    channels,
    34 * channels,
    (bytes) => bytes < 34 * channels ? 0 : 64,
    (block, channel, frames, put) => {
      const state = states[channel];
      const header = block.getInt16(34 * channel);
      // The header has only the top nine bits of the value, so the running one is kept while the two agree.
      if (state.index !== (header & 127) || Math.abs(state.value - (header & ~127)) > 127) {
        state.value = header & ~127;
        state.index = Math.min(header & 127, 88);
      }
      for (let n = 0; n < frames; n++) {
        put(
          n,
          state.next(block.getUint8(34 * channel + 2 + (n >> 1)) >> 4 * (n & 1) & 15),
        );
      }
    },
  );
}

/** Microsoft ADPCM, with the predictors' coefficient pairs from the file's header. */
export function msAdpcmCodec(channels: number, blockBytes: number, predictors: readonly [number, number][]): UnitCodec {
  const framesIn = (bytes: number): number => bytes < 7 * channels ? 0 : Math.floor(2 * bytes / channels) - 12;
  return blockCodec(channels, blockBytes, framesIn, (block, channel, frames, put) => {
    const predictor = predictors[block.getUint8(channel)];
    if (!predictor) throw corrupt("an MS ADPCM block names a predictor that does not exist");
    let [delta, newer, older] = [1, 3, 5].map((field) => block.getInt16(field * channels + 2 * channel, true));
    put(0, older);
    put(1, newer);
    for (let frame = 2, n = channel; frame < frames; frame++, n += channels) {
      const nibble = block.getUint8(7 * channels + (n >> 1)) >> (n & 1 ? 0 : 4) & 15;
      const predicted = Math.trunc((newer * predictor[0] + older * predictor[1]) / 256);
      older = newer;
      put(frame, newer = clamp(predicted + (nibble << 28 >> 28) * delta, -32768, 32767));
      delta = clamp(MS_ADAPTATION[nibble] * delta >> 8, 16, 2 ** 21);
    }
  });
}
