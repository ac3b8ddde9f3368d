/**
 * Reads a stream whose rate or channels change.
 *
 * ffmpeg's output has one format, and it would resample or mix down whatever differs. So it is asked to relabel every
 * frame as one rate, and to spread it over a wide layout, neither of which changes a sample. It logs each frame's real
 * format before it sends the frame, and by that log the output is taken apart again.
 */

import { LoudnessError } from "../../errors.ts";
import { corrupt } from "../../formats/bytes/refusals.ts";
import { pcmCodec } from "../../formats/codecs/pcm.ts";
import type { AudioStream, Pieces } from "../../formats/containers/container.ts";
import { MIN_GAP_SECONDS } from "../../formats/timestamps.ts";
import { ByteReader } from "../../io/reader.ts";
import { streamSource } from "../../io/sources.ts";
import { SAMPLE_BYTES } from "../../standard/pcm.ts";
import { channelsOf, parseFfmpegLayout } from "./layouts.ts";
import { type FfmpegRun, startFfmpeg } from "./process.ts";

/** In ffmpeg's order. They hold every layout of broadcast, and 7.1. */
const WIDE_CHANNELS = ["FL", "FR", "FC", "LFE", "BL", "BR", "BC", "SL", "SR"];
const WIDE_BYTES = WIDE_CHANNELS.length * SAMPLE_BYTES.f32;
const FLOATS = { kind: "float", bytes: SAMPLE_BYTES.f32 } as const;
const FILTERS = `ashowinfo,asetrate=48000,aformat=sample_fmts=flt:channel_layouts=${WIDE_CHANNELS.join("+")}`;
const FILTER_LINE = /^\[Parsed_ashowinfo/;
const FRAME_LINE = / pts_time:(?<time>\S+) .*chlayout:(?<layout>.+?) rate:(?<rate>\d+) nb_samples:(?<length>\d+)/;
/** ffmpeg 5.1 gives each frame of these codecs the rate of the frame before, and works out its time by that. */
const TELLS_RATE_LATE = /^mp[123]$/;

/** One frame, as the decoder gave it. */
interface Frame {
  /** Seconds. NaN if it has no timestamp. */
  time: number;
  layout: string;
  sampleRate: number;
  length: number;
}

/** What has been given of the stream before: how many frames of audio, and the time at which they end. */
export interface Given {
  frames: number;
  seconds: number;
}

/** The places of a layout's channels in the wide one. */
async function placesOf({ layout }: Frame): Promise<number[]> {
  const places = (await channelsOf(layout))?.split("+").map((name) => WIDE_CHANNELS.indexOf(name));
  if (places && !places.includes(-1)) return places;
  const message = `The audio changes its format, and has a layout that cannot be followed: ${layout}.`;
  throw new LoudnessError("unsupported-format", message);
}

function narrowed(wide: Uint8Array, places: readonly number[]): Uint8Array {
  const words = new Uint32Array(wide.slice().buffer);
  const frames = words.length / WIDE_CHANNELS.length;
  const picked = new Uint32Array(frames * places.length);
  for (const [channel, place] of places.entries()) {
    for (let frame = 0; frame < frames; frame++) {
      picked[frame * places.length + channel] = words[frame * WIDE_CHANNELS.length + place];
    }
  }
  return new Uint8Array(picked.buffer);
}

export class ChangingStream {
  /** It is `undefined` if ffmpeg cannot be run. */
  readonly run: FfmpegRun | undefined;
  readonly #logged: Frame[] = [];
  #onLogged = (): void => {};

  /** `input` holds the arguments that open the file and choose the stream. */
  constructor(input: readonly string[]) {
    const args = [...input, "-v", "repeat+level+info", "-nostats", "-af", FILTERS, "-f", "f32le", "pipe:1"];
    this.run = startFfmpeg(args, (line) => this.#takeLine(line));
  }

  /** The pieces of `stream` that follow what was `given`, which it keeps up to date. */
  async *read({ number: stream, codec }: AudioStream, given: Given, isCut: () => Promise<boolean>): Pieces {
    let framesToSkip = given.frames;
    let current: { frame: Frame; places: number[] } | undefined;
    for await (const { frame, wide, isLast } of this.#frames(TELLS_RATE_LATE.test(codec))) {
      const skipped = Math.min(framesToSkip, frame.length);
      framesToSkip -= skipped;
      if (skipped === frame.length || (isLast && await isCut())) continue;
      const time = Number.isNaN(frame.time) ? given.seconds : frame.time + skipped / frame.sampleRate;
      let lateBy: number | undefined;
      if (current?.frame.layout !== frame.layout || current.frame.sampleRate !== frame.sampleRate) {
        if (current) yield { kind: "end", stream };
        current = { frame, places: await placesOf(frame) };
        const format = { sampleRate: frame.sampleRate, ...await parseFfmpegLayout(frame.layout) };
        yield { kind: "start", stream, config: { format, units: pcmCodec(FLOATS, format.channelCount) } };
        if (time - given.seconds > MIN_GAP_SECONDS) lateBy = time - given.seconds;
      }
      const packet = narrowed(wide.subarray(skipped * WIDE_BYTES), current.places);
      yield { kind: "packets", stream, packets: [packet], time, lateBy };
      given.seconds = time + (frame.length - skipped) / frame.sampleRate;
    }
    if (current) yield { kind: "end", stream };
  }

  async *#frames(tellsRateLate: boolean): AsyncGenerator<{ frame: Frame; wide: Uint8Array; isLast: boolean }> {
    const reader = new ByteReader(streamSource(this.run!.output));
    const next = async (): Promise<Frame | undefined> =>
      (await reader.peek(1)).length > 0 ? this.#nextLogged() : undefined;
    for (let frame = await next(); frame;) {
      const wide = (await reader.read(frame.length * WIDE_BYTES)).slice();
      if (wide.length < frame.length * WIDE_BYTES) return;
      const following = await next();
      if (following && tellsRateLate && following.sampleRate !== frame.sampleRate) {
        frame.sampleRate = following.sampleRate;
        frame.time = NaN;
      }
      yield { frame, wide, isLast: !following };
      frame = following;
    }
  }

  #takeLine(line: string): boolean {
    if (!FILTER_LINE.test(line)) return false;
    const fields = FRAME_LINE.exec(line)?.groups;
    if (fields) {
      const { time, layout, rate, length } = fields;
      this.#logged.push({ time: Number(time), layout, sampleRate: Number(rate), length: Number(length) });
      this.#onLogged();
    }
    return true;
  }

  /** The log comes through another pipe than the samples, so it may be a little behind them. */
  async #nextLogged(): Promise<Frame> {
    if (this.#logged.length === 0) {
      const logged = new Promise<void>((resolve) => {
        this.#onLogged = resolve;
      });
      await Promise.race([logged, this.run!.ended]);
    }
    const frame = this.#logged.shift();
    if (!frame) throw corrupt("ffmpeg gave audio that it did not describe");
    return frame;
  }
}
