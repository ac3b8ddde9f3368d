/**
 * Brings audio to a loudness target, by one gain or with a true-peak limiter: bytes in, bytes out, on every runtime.
 *
 * @module
 */

import { type Source, toInput } from "../analysis/input.ts";
import { check, type Verdict } from "../delivery/check.ts";
import { choiceOption } from "../errors.ts";
import { MAX_BUFFER_BYTES } from "../formats/bytes/budget.ts";
import { toByteInput } from "../io/sources.ts";
import { holdIfStream } from "../io/with_reader.ts";
import { emptyMetadata } from "../tags/metadata/metadata.ts";
import { readMetadata } from "../tags/metadata/read.ts";
import { type CommonNormalizeOptions, type Normalized, resolveSettings } from "./options.ts";
import type { Track } from "./passes.ts";
import { planTarget, reachTarget } from "./reach.ts";
import { Trials } from "./trials.ts";
import { FORMATS, type OutputFormat, specify } from "./writers/formats.ts";
import { type Destination, type Sink, type Writer, writerOf } from "./writers/writer.ts";

export type { Limiting } from "./limiter/limiter.ts";
export {
  type CommonNormalizeOptions,
  type Depth,
  type Normalized,
  type NormalizeProgress,
  TargetError,
} from "./options.ts";
export type { OutputFormat } from "./writers/formats.ts";

/** @deprecated This is the former name of {@linkcode CommonNormalizeOptions}. */
export type LevelOptions = CommonNormalizeOptions;

/** The settings of {@linkcode normalize}. */
export interface NormalizeOptions extends CommonNormalizeOptions {
  /** What to write. Default `"wav"`. */
  format?: OutputFormat;
  /** The most of a response or a stream that is held in memory. More fails with `limit-exceeded`. Default 256 MiB. */
  maxBufferBytes?: number;
}

/** A new file, and what was done to make it. */
export interface NormalizeResult extends Normalized {
  /** The file. */
  bytes: Uint8Array<ArrayBuffer>;
  /** The file's report, checked against the target. */
  verdict: Verdict;
}

/** A file in memory that doubles as it grows. */
class MemorySink implements Sink {
  #buffer = new Uint8Array(0);
  #length = 0;

  get bytes(): Uint8Array<ArrayBuffer> {
    return this.#buffer.subarray(0, this.#length);
  }

  clear(): void {
    this.#length = 0;
  }

  append(bytes: Uint8Array): void {
    const needed = this.#length + bytes.length;
    if (needed > this.#buffer.length) {
      const larger = new Uint8Array(2 * needed);
      larger.set(this.bytes);
      this.#buffer = larger;
    }
    this.#buffer.set(bytes, this.#length);
    this.#length = needed;
  }

  overwrite(position: number, bytes: Uint8Array): void {
    this.#buffer.set(bytes, position);
  }
}

/**
 * A copy of `source` that is within 0.1 LU of the target and under its ceiling, with the source's rate, layout, length
 * and tags. It throws a {@linkcode TargetError} if that cannot be had. A response or a stream is held in memory whole,
 * up to `maxBufferBytes`.
 *
 * @example
 * ```ts
 * import { normalize } from "@kweight/loudness/normalize";
 * import assert from "node:assert/strict";
 *
 * const tone = Float32Array.from({ length: 48000 }, (_, n) => 0.1 * Math.sin(2 * Math.PI * 997 * n / 48000));
 * const source = { sampleRate: 48000, channelData: [tone] };
 *
 * const { bytes, gain, report } = await normalize(source, { target: -16, format: "flac" });
 * assert.deepEqual([gain.toFixed(1), report.integrated?.toFixed(1), bytes[0]], ["7.0", "-16.0", "f".charCodeAt(0)]);
 * ```
 */
export async function normalize(source: Source, options: NormalizeOptions): Promise<NormalizeResult> {
  const settings = resolveSettings(options);
  const format = FORMATS[choiceOption("format", options.format ?? "wav", Object.keys(FORMATS) as OutputFormat[])];
  const { maxBufferBytes = MAX_BUFFER_BYTES, signal } = options;
  const given = toByteInput(source);
  const file = given ? await holdIfStream(given, maxBufferBytes, signal) : undefined;
  const input = file ?? toInput(source);
  const sink = new MemorySink();

  async function destination(track: Track): Promise<Destination> {
    const metadata = file && !options.raw ? await readMetadata(file, signal) : emptyMetadata();
    const specification = specify(track, metadata, format, settings);
    return {
      isLossy: format.depths.length === 0,
      specification,
      async open(): Promise<Writer> {
        sink.clear();
        return writerOf(await format.open(sink, specification), specification, () => toInput(sink.bytes));
      },
    };
  }

  const trials = await Trials.measure([{ origin: { input }, destination }], settings);
  const [result] = await reachTarget(planTarget(trials));
  return { ...result, verdict: check(result.report, settings.target), bytes: sink.bytes.slice() };
}
