/** Samples of any packing as floats, one channel at a time. They round as the back ends' own unpacking does. */

import { SAMPLE_BYTES, type Samples } from "../../standard/pcm.ts";
import { type AudioFormat, type Block, framesIn } from "./audio.ts";

/** Writes one channel of `block` to the start of `plane`. */
export function copyChannel(block: Block, channel: number, plane: Float32Array): void {
  const { format, samples } = block;
  if (samples.packing === "planar") return plane.set(samples.planes[channel]);
  const { packing, bytes } = samples;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const frames = framesIn(block);
  const first = SAMPLE_BYTES[packing] * channel;
  const stride = SAMPLE_BYTES[packing] * format.channelCount;
  if (packing === "s16") {
    for (let n = 0; n < frames; n++) plane[n] = view.getInt16(first + n * stride, true) / 2 ** 15;
  } else if (packing === "s24") {
    for (let n = 0; n < frames; n++) {
      const at = first + n * stride;
      plane[n] = (view.getInt16(at + 1, true) << 8 | view.getUint8(at)) / 2 ** 23;
    }
  } else if (packing === "s32") {
    for (let n = 0; n < frames; n++) plane[n] = view.getInt32(first + n * stride, true) / 2 ** 31;
  } else {
    for (let n = 0; n < frames; n++) plane[n] = view.getFloat32(first + n * stride, true);
  }
}

/** Gives chosen channels of block after block as planes, which are valid until the next call. */
export class PlanePicker {
  #planes: Float32Array[] = [];

  /** `channels` count from 0. */
  pick(block: Block, channels: readonly number[]): Extract<Samples, { packing: "planar" }> {
    const { samples } = block;
    if (samples.packing === "planar") return { packing: "planar", planes: channels.map((n) => samples.planes[n]) };
    const frames = framesIn(block);
    const planes = channels.map((channel, n) => {
      if (!(this.#planes[n]?.length >= frames)) this.#planes[n] = new Float32Array(frames);
      copyChannel(block, channel, this.#planes[n]);
      return this.#planes[n].subarray(0, frames);
    });
    return { packing: "planar", planes };
  }
}

/** A planar copy of `block`, which may be kept. */
export function copyBlock(block: Block): Block {
  const planes = Array.from({ length: block.format.channelCount }, (_, channel) => {
    const plane = new Float32Array(framesIn(block));
    copyChannel(block, channel, plane);
    return plane;
  });
  return { ...block, samples: { packing: "planar", planes } };
}

/** Gathers the audio of many packets into one block. */
export class PlaneGatherer {
  frames = 0;
  #planes: Float32Array[] = [];

  /** Adds `frames` of each channel, from the given indices of `samples`. */
  add(samples: Float32Array, starts: readonly number[], frames: number): void {
    const needed = this.frames + frames;
    for (let channel = 0; channel < starts.length; channel++) {
      const old = this.#planes[channel];
      if (!(old?.length >= needed)) {
        this.#planes[channel] = new Float32Array(2 * needed);
        if (old) this.#planes[channel].set(old);
      }
      this.#planes[channel].set(samples.subarray(starts[channel], starts[channel] + frames), this.frames);
    }
    this.frames = needed;
  }

  /** What has been gathered, which is valid until more is added. */
  take(format: AudioFormat): Block {
    const planes = Array.from(
      { length: format.channelCount },
      (_, n) => this.#planes[n]?.subarray(0, this.frames) ?? new Float32Array(0),
    );
    this.frames = 0;
    return { format, samples: { packing: "planar", planes } };
  }
}
