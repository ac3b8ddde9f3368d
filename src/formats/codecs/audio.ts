/** What every codec gives. */

import { LoudnessError } from "../../errors.ts";
import { MAX_CHANNELS } from "../../standard/channels.ts";
import { MAX_RATE, MIN_RATE } from "../../standard/filter.ts";
import { frameCount, SAMPLE_BYTES, type Samples } from "../../standard/pcm.ts";
import { corrupt } from "../bytes/refusals.ts";

export interface AudioFormat {
  sampleRate: number;
  channelCount: number;
  /** Absent if the file does not say. Beside the usual names, `Lt` and `Rt` stand for a labelled downmix. */
  positions?: readonly string[];
  /** Of the integers that a lossless codec stores. */
  bitDepth?: number;
  /** In object-based audio, the channels (from 0) that are not loudspeaker feeds. */
  objects?: readonly number[];
  /** Where the channels are labelled as several programmes, those (from 0) of the first. */
  firstProgramme?: readonly number[];
  /** The length of uncompressed audio in a seekable source, of which a range can be read. */
  seekableFrames?: number;
}

export interface Block {
  format: AudioFormat;
  samples: Samples;
  /** The number of its stream, until streams are joined. */
  stream?: number;
  /** Seconds of the file's clock that pass with no audio just before it. A block that has a gap is never empty. */
  gap?: number;
}

export type Blocks = AsyncGenerator<Block, void, undefined>;

/** Refuses a rate or channel count that cannot be measured, before anything is allocated for it. */
export function checkFormat({ sampleRate, channelCount }: AudioFormat): void {
  if (!(channelCount > 0 && sampleRate > 0)) throw corrupt(`it gives ${channelCount} channels at ${sampleRate} Hz`);
  if (channelCount > MAX_CHANNELS) {
    throw new LoudnessError("limit-exceeded", `Cannot measure ${channelCount} channels: the limit is ${MAX_CHANNELS}.`);
  }
  if (sampleRate < MIN_RATE || sampleRate > MAX_RATE) {
    const message = `Cannot measure audio at ${sampleRate} Hz: the rate must be from ${MIN_RATE} to ${MAX_RATE} Hz.`;
    throw new LoudnessError("limit-exceeded", message);
  }
}

/** The number of frames in a block. */
export function framesIn({ format, samples }: Block): number {
  return frameCount(samples, format.channelCount);
}

/** The frames of a block from `start` up to `end`. */
export function sliceBlock({ format, samples }: Block, start: number, end: number): Block {
  if (samples.packing === "planar") {
    return {
      format,
      samples: { packing: "planar", planes: samples.planes.map((plane) => plane.subarray(start, end)) },
    };
  }
  const width = SAMPLE_BYTES[samples.packing] * format.channelCount;
  return { format, samples: { packing: samples.packing, bytes: samples.bytes.subarray(start * width, end * width) } };
}
