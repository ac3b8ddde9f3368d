/** A file's samples, from our decoders and from ffmpeg's. */

import assert from "node:assert/strict";
import { toInput } from "../../src/analysis/input.ts";
import { withStream } from "../../src/analysis/pcm_stream.ts";
import { copyBlock } from "../../src/formats/codecs/planes.ts";
import { concat } from "../../src/io/reader.ts";
import { convert } from "./encode.ts";
import { interleave } from "./signals.ts";

/** Gives `use` each block of a file, and then gives its stream, which is closed. */
export function readBlocks(file: Uint8Array, use: (block) => void, options = {}) {
  return withStream({ input: toInput(file), options, watch: {} }, async (stream) => {
    await stream.readUntil(Infinity, use);
    return stream;
  });
}

/** Interleaved, with what else was found in the file. */
export async function ourSamples(file: Uint8Array, options = {}) {
  const parts: Uint8Array[] = [];
  const keep = (block) => void parts.push(new Uint8Array(interleave(copyBlock(block).samples.planes).buffer));
  const stream = await readBlocks(file, keep, options);
  const { sampleRate, channels } = stream.setup;
  return { samples: new Float32Array(concat(parts).buffer), sampleRate, channels, ...stream.notes.findings };
}

export async function ourPlanes(file: Uint8Array) {
  const { samples, channels } = await ourSamples(file);
  return channels.map((_, channel) => samples.filter((_, n) => n % channels.length === channel));
}

export async function ffmpegSamples(file: Uint8Array) {
  const bytes = await convert(file, "ffmpeg -v error -xerror -drc_scale 0 -i IN -map 0:a:0 -f f32le OUT");
  return new Float32Array(bytes.buffer);
}

/**
 * Asserts that no sample is further from ffmpeg's than `tolerance` times the peak. ffmpeg 5.1 leaves the last packet's
 * padding in, so it may give up to `padding` more frames.
 */
export async function matchesFfmpeg(file: Uint8Array, what: string, tolerance = 0, padding = 0) {
  const ours = await ourSamples(file);
  const theirs = await ffmpegSamples(file);
  const extraFrames = (theirs.length - ours.samples.length) / ours.channels.length;
  assert.ok(extraFrames >= 0 && extraFrames <= padding, `${what}: ffmpeg gives ${extraFrames} more frames`);
  const peak = theirs.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
  const error = ours.samples.reduce((most, sample, n) => Math.max(most, Math.abs(sample - theirs[n])), 0);
  assert.ok(peak > 0 && error <= tolerance * peak, `${what}: off by ${error / peak} of the peak`);
  assert.equal(ours.decoder, "built-in", what);
  assert.equal(ours.complete, true, `${what}: ${ours.warnings}`);
  return { ...ours, error: error / peak };
}
