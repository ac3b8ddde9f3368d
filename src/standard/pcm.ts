/** The forms in which samples travel from a format to a back end, and the rule for what a sample may be. */

import { LoudnessError } from "../errors.ts";

/** Interleaved little-endian samples that both back ends unpack themselves. */
export type Packing = "s16" | "s24" | "s32" | "f32";

/**
 * What decoded a file: this package, on the CPU or the GPU; a decoder that a program registered; the runtime; an
 * optional package; or ffmpeg.
 */
export type DecoderName = "built-in" | "gpu" | "registered" | "webcodecs" | "package" | "ffmpeg";

/** Bytes a sample. */
export const SAMPLE_BYTES: Readonly<Record<Packing, number>> = { s16: 2, s24: 3, s32: 4, f32: 4 };

/** Whole frames: packed bytes, or one array a channel. The memory is valid until the next block is asked for. */
export type Samples = { packing: Packing; bytes: Uint8Array } | { packing: "planar"; planes: readonly Float32Array[] };

/** The number of frames in `samples`. */
export function frameCount(samples: Samples, channelCount: number): number {
  if (samples.packing === "planar") return samples.planes[0].length;
  return samples.bytes.length / (SAMPLE_BYTES[samples.packing] * channelCount);
}

/** The largest magnitude that is measured: +740 dBFS, which leaves the true-peak filter room in 32-bit floats. */
export const MAX_SAMPLE = 1e37;

/**
 * Finds the first sample that cannot be measured and describes it. `firstFrame` is the buffer's place in the stream;
 * `pushed` says that the buffer is the caller's own, so that the place in it is worth giving too.
 */
export function findInvalidSample(
  sampleAt: (frame: number, channel: number) => number,
  frames: number,
  positions: readonly string[],
  firstFrame: number,
  pushed = false,
): LoudnessError | undefined {
  for (let frame = 0; frame < frames; frame++) {
    for (let channel = 0; channel < positions.length; channel++) {
      const value = sampleAt(frame, channel);
      if (Math.fround(Math.abs(value)) <= Math.fround(MAX_SAMPLE)) continue;
      const within = pushed && firstFrame > 0 ? ` (frame ${frame} of this push)` : "";
      const place = `frame ${firstFrame + frame}${within}, channel ${channel} (${positions[channel]})`;
      const message = `Cannot measure ${value} at ${place}: a sample must be a finite number within ±${MAX_SAMPLE}.`;
      return new LoudnessError("invalid-samples", message);
    }
  }
}
