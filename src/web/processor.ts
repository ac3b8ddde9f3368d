/** The AudioWorklet that runs the meter on every sample. It is bundled into src/generated/meter_worklet.ts. */

import { LoudnessError } from "../errors.ts";
import { Meter } from "../meter/meter.ts";
import { peakOrNull } from "../standard/units.ts";
import type { WorkletScope } from "../worklet.ts";
import { type Command, type Notice, PROCESSOR, type ProcessorOptions } from "./protocol.ts";

const scope = globalThis as unknown as WorkletScope;

const READING_SECONDS = 0.05;
const RMS_SECONDS = 0.3;
/** -120 dBFS, where a decaying average is called silence. */
const RMS_FLOOR = 1e-12;

const hasSound = (plane: Float32Array): boolean => plane.some((sample) => sample !== 0);

class MeterProcessor extends scope.AudioWorkletProcessor {
  readonly #options: ProcessorOptions;
  #meter: Meter;
  #silence: Float32Array[] = [];
  readonly #peaks = new Float64Array(32);
  readonly #squares = new Float64Array(32);
  #framesToReading = 0;
  #complained = false;
  #running = true;

  constructor({ processorOptions }: { processorOptions: ProcessorOptions }) {
    super();
    this.#options = processorOptions;
    this.#meter = this.#createMeter(2);
    this.port.onmessage = ({ data }: MessageEvent<Command>): void => {
      if (data === "stop") this.#running = false;
      else if (data === "report") this.#post({ report: this.#meter.report() });
      else {
        this.#meter[data]();
        this.#postReading();
      }
    };
  }

  process([input]: Float32Array[][]): boolean {
    const planes = this.#planesFor(input);
    try {
      this.#meter.pushPlanar(planes);
      this.#follow(planes);
    } catch (error) {
      if (!(error instanceof LoudnessError)) throw error;
      if (!this.#complained) this.#post({ error: { code: error.code, message: error.message } });
      this.#complained = true;
    }
    this.#framesToReading -= planes[0].length;
    if (this.#framesToReading <= 0) {
      this.#framesToReading += READING_SECONDS * scope.sampleRate;
      this.#postReading();
    }
    return this.#running;
  }

  #createMeter(count: number): Meter {
    const { channels = count, dualMono } = this.#options;
    const meter = new Meter({ sampleRate: scope.sampleRate, channels, dualMono });
    this.#silence = meter.channels.map(() => new Float32Array(128));
    return meter;
  }

  /** Sound in another number of channels starts a new measurement. Silence does not: an idle source has any number. */
  #planesFor(input: Float32Array[]): Float32Array[] {
    if (input.length === this.#meter.channels.length) return input;
    if (!input.some(hasSound)) return this.#silence;
    if (this.#options.channels) return input;
    const { paused } = this.#meter;
    this.#meter = this.#createMeter(input.length);
    if (paused) this.#meter.pause();
    return input;
  }

  /** The channel bars, which are plain levels and no part of the loudness. */
  #follow(planes: Float32Array[]): void {
    for (let channel = 0; channel < planes.length; channel++) {
      const plane = planes[channel];
      let sum = 0;
      for (let n = 0; n < plane.length; n++) {
        sum += plane[n] * plane[n];
        if (Math.abs(plane[n]) > this.#peaks[channel]) this.#peaks[channel] = Math.abs(plane[n]);
      }
      const square = this.#squares[channel] +
        (sum - plane.length * this.#squares[channel]) / (RMS_SECONDS * scope.sampleRate);
      this.#squares[channel] = square > RMS_FLOOR ? square : 0;
    }
  }

  #postReading(): void {
    const { channels } = this.#meter;
    const peaks = channels.map((_, n) => peakOrNull(this.#peaks[n]));
    const rms = channels.map((_, n) => peakOrNull(Math.sqrt(this.#squares[n])));
    this.#peaks.fill(0);
    this.#post({ reading: { ...this.#meter.snapshot(), channels, peaks, rms } });
  }

  #post(notice: Notice): void {
    this.port.postMessage(notice);
  }
}

scope.registerProcessor(PROCESSOR, MeterProcessor);
