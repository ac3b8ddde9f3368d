/** A {@linkcode Crossfeed} in the ways that audio flows. All of them work in place. */

import type { Crossfeed } from "./crossfeed.ts";
import type { CrossfeedSamples } from "./kernel.ts";

/** Whole stereo frames: interleaved, or `[left, right]`. */
export type StereoChunk = CrossfeedSamples | CrossfeedSamples[];

function process<Chunk extends StereoChunk>(crossfeed: Crossfeed, chunk: Chunk): Chunk {
  if (Array.isArray(chunk)) crossfeed.processPlanar(chunk);
  else crossfeed.processInterleaved(chunk);
  return chunk;
}

/**
 * Wraps an audio callback that fills a buffer, so that what it wrote is crossfed.
 *
 * @example
 * ```ts
 * import { Crossfeed, crossfeedCallback } from "@kweight/loudness/crossfeed";
 * import assert from "node:assert/strict";
 *
 * const fill = crossfeedCallback(new Crossfeed({ sampleRate: 48000 }), (buffer: Float32Array) => buffer.set([1, 0]));
 * const buffer = new Float32Array(2);
 * fill(buffer);
 * assert.ok(buffer[1] > 0);
 * ```
 */
export function crossfeedCallback<Chunk extends StereoChunk, Result>(
  crossfeed: Crossfeed,
  fill: (buffer: Chunk) => Result,
): (buffer: Chunk) => Result {
  return (buffer) => {
    const result = fill(buffer);
    process(crossfeed, buffer);
    return result;
  };
}

/**
 * Crossfeeds each chunk as it is asked for.
 *
 * @example
 * ```ts
 * import { Crossfeed, crossfeedChunks } from "@kweight/loudness/crossfeed";
 * import assert from "node:assert/strict";
 *
 * const [chunk] = crossfeedChunks(new Crossfeed({ sampleRate: 48000 }), [Int16Array.of(30000, 0)]);
 * assert.ok(chunk[1] > 0);
 * ```
 */
export function* crossfeedChunks<Chunk extends StereoChunk>(
  crossfeed: Crossfeed,
  chunks: Iterable<Chunk>,
): Generator<Chunk> {
  for (const chunk of chunks) yield process(crossfeed, chunk);
}

/**
 * A stream that crossfeeds each chunk.
 *
 * @example
 * ```ts
 * import { Crossfeed, crossfeedStream } from "@kweight/loudness/crossfeed";
 * import assert from "node:assert/strict";
 *
 * const { readable, writable } = crossfeedStream<Float32Array>(new Crossfeed({ sampleRate: 48000 }));
 * writable.getWriter().write(Float32Array.of(1, 0));
 * assert.ok((await readable.getReader().read()).value![1] > 0);
 * ```
 */
export function crossfeedStream<Chunk extends StereoChunk>(crossfeed: Crossfeed): TransformStream<Chunk, Chunk> {
  return new TransformStream({ transform: (chunk, controller) => controller.enqueue(process(crossfeed, chunk)) });
}
