/**
 * The streaming meter.
 *
 * There are three layers. A kernel, in WebAssembly or in plain TypeScript, filters samples and finds their peaks. A
 * `Reducer` holds the state of one stream, and drives the kernel to turn its samples into 10 ms cells. A `Meter` is
 * what programs use: it checks the caller's arrays, and gives the cells to a `Programme`. Files are measured by the
 * same reducer and kernel, without a `Meter`.
 */

import { checkObject, LoudnessError, show } from "../errors.ts";
import { buildReport, type Report } from "../loudness/report.ts";
import { type MeasureOptions, resolveSetup } from "../loudness/setup.ts";
import { type Channels, UNKNOWN } from "../standard/channels.ts";
import type { KernelChoice } from "./kernel.ts";
import { LiveStream, type Snapshot } from "./live_stream.ts";
import { F32, F64, S16, S32 } from "./memory.ts";
import type { SampleArray } from "./reducer.ts";

/** The settings of a {@linkcode Meter}. */
export interface MeterOptions extends MeasureOptions {
  /** Hz, a whole number from 8,000 to 768,000. */
  sampleRate: number;
  /** A count from 1 to 64, a layout name, or one position a channel. */
  channels: Channels;
  /** Default `"auto"`. */
  kernel?: KernelChoice;
}

/** Goes by the array's tag, since `instanceof` fails on arrays from another realm. */
function encodingOf(samples: SampleArray): number {
  switch (samples?.[Symbol.toStringTag]) {
    case "Float32Array":
      return F32;
    case "Float64Array":
      return F64;
    case "Int16Array":
      return S16;
    case "Int32Array":
      return S32;
  }
  throw badShape(`samples must be a Float32Array, Float64Array, Int16Array or Int32Array; received ${show(samples)}`);
}

function badShape(reason: string): LoudnessError {
  return new LoudnessError("invalid-samples", `Cannot push: ${reason}.`);
}

/**
 * A streaming loudness meter. Its results do not depend on how the stream is cut, its memory is bounded, and it needs
 * no disposing. A push that throws leaves it as it was.
 *
 * @example
 * ```ts
 * import { Meter } from "@kweight/loudness/meter";
 * import assert from "node:assert/strict";
 *
 * const tone = Float32Array.from({ length: 48000 }, (_, n) => 0.1 * Math.sin(2 * Math.PI * 997 * n / 48000));
 * const meter = new Meter({ sampleRate: 48000, channels: 2 });
 * meter.pushPlanar([tone, tone]);
 *
 * assert.equal(meter.snapshot().momentary?.toFixed(1), "-20.0");
 * assert.equal(meter.report().status, "ok");
 * ```
 */
export class Meter {
  /** Hz. */
  readonly sampleRate: number;
  /** The position of each channel. */
  readonly channels: readonly string[];
  readonly #guessed: boolean;
  #stream: LiveStream;
  #snapshot: Snapshot | null = null;

  /** Throws `invalid-option` for settings that cannot be measured. */
  constructor(options: MeterOptions) {
    checkObject("The meter's options", options);
    const setup = resolveSetup(options.sampleRate, options.channels, options);
    this.sampleRate = setup.sampleRate;
    this.channels = Object.freeze(setup.channels);
    this.#guessed = typeof options.channels === "number" && !options.weights && setup.channels.includes(UNKNOWN);
    this.#stream = new LiveStream(setup, options.kernel);
  }

  /** Whether the meter is paused. */
  get paused(): boolean {
    return this.#stream.paused;
  }

  /** Measures whole frames whose channels alternate. */
  pushInterleaved(samples: SampleArray): void {
    const encoding = encodingOf(samples);
    const count = this.channels.length;
    if (samples.length % count !== 0) {
      throw badShape(`${samples.length} samples are not whole frames of ${count} channels`);
    }
    this.#stream.push(samples, encoding, samples.length / count);
    this.#snapshot = null;
  }

  /** Measures one array a channel, all of one type and length. */
  pushPlanar(planes: readonly SampleArray[]): void {
    if (!Array.isArray(planes) || planes.length !== this.channels.length) {
      throw badShape(
        `there must be one array for each of the ${this.channels.length} channels; received ${show(planes)}`,
      );
    }
    const encoding = encodingOf(planes[0]);
    for (let channel = 1; channel < planes.length; channel++) {
      if (encodingOf(planes[channel]) !== encoding) throw badShape(`channels 0 and ${channel} differ in array type`);
      if (planes[channel].length !== planes[0].length) {
        throw badShape(`channel ${channel} has ${planes[channel].length} frames but channel 0 has ${planes[0].length}`);
      }
    }
    this.#stream.push(planes, encoding, planes[0].length);
    this.#snapshot = null;
  }

  /** The current readings. The same object is returned until the meter changes. */
  snapshot(): Snapshot {
    this.#snapshot ??= this.#stream.snapshot();
    return this.#snapshot;
  }

  /** The report for the audio so far, as if the stream ended here. The stream is not disturbed. */
  report(): Report {
    const guess = `${this.channels.length} channels have no usual layout, so each was given weight 1.`;
    const { setup, programme } = this.#stream;
    return buildReport(setup, programme, this.#stream.outcome(), {
      complete: true,
      warnings: this.#guessed ? [guess] : [],
    });
  }

  /**
   * Stands by, as EBU Tech 3341 describes: momentary and short-term loudness go on following the audio, but none of it
   * counts toward integrated loudness, range, maxima, peaks or duration.
   */
  pause(): void {
    this.#stream.paused = true;
    this.#snapshot = null;
  }

  /** Goes on measuring after {@linkcode Meter.pause}. */
  resume(): void {
    this.#stream.paused = false;
    this.#snapshot = null;
  }

  /** Forgets all audio. A paused meter stays paused. */
  reset(): void {
    const { setup, reducer, paused } = this.#stream;
    this.#stream = new LiveStream(setup, reducer.kernel.name);
    this.#stream.paused = paused;
    this.#snapshot = null;
  }
}
