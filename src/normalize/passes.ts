/** The passes over one track's audio. */

import { changeError } from "../analysis/changes.ts";
import type { Input } from "../analysis/input.ts";
import { measureStream } from "../analysis/measurement.ts";
import type { Watch } from "../analysis/open_file.ts";
import type { FileOptions } from "../analysis/options.ts";
import { withStream } from "../analysis/pcm_stream.ts";
import { LoudnessError } from "../errors.ts";
import { type Block, framesIn } from "../formats/codecs/audio.ts";
import { PlanePicker } from "../formats/codecs/planes.ts";
import type { Report } from "../loudness/report.ts";
import type { Summary } from "../loudness/summary.ts";
import { Meter } from "../meter/meter.ts";
import { linearToDb } from "../standard/units.ts";
import { Amplifier, type Drive } from "./amplifier.ts";
import type { Centring } from "./limiter/centring.ts";
import { FinePeaks } from "./limiter/fine_peaks.ts";
import { Limiter } from "./limiter/limiter.ts";
import { Offset } from "./limiter/offset.ts";
import type { Depth } from "./options.ts";

/** A source that has been measured. */
export interface Track {
  input: Input;
  /** These give the audio of `report` every time. */
  fileOptions: FileOptions;
  report: Report;
  /** Absent for lossy audio. */
  depth?: Depth;
  centring?: Centring;
  /** It is made for the centred audio. */
  limiter?: Limiter;
}

/** Tells how much of one track has been gone through, from 0 to 1. */
export interface Pass {
  signal?: AbortSignal;
  onFraction(fraction: number): void;
}

/** What is known of a written file. */
export interface Inspection {
  report: Report;
  /** dBTP, by the ideal reconstruction and by ffmpeg's, if that was asked for. */
  finePeak: number;
}

function planesOf(picker: PlanePicker, block: Block, channelCount: number): readonly Float32Array[] {
  return picker.pick(block, Array.from({ length: channelCount }, (_, channel) => channel)).planes;
}

function watchOf({ length }: Input, { signal, onFraction }: Pass): Watch {
  let bytes = 0;
  return {
    signal,
    onBytes(count): void {
      bytes += count;
      if (length) onFraction(Math.min(1, bytes / length));
    },
  };
}

function depthOf({ codec, bitDepth }: Report): Depth | undefined {
  if (codec === undefined || /^pcm_f/.test(codec)) return "float";
  if (/^(adpcm_|pcm_(alaw|mulaw))/.test(codec)) return 16;
  if (bitDepth === undefined) return undefined;
  return ([16, 24] as const).find((depth) => bitDepth <= depth) ?? 32;
}

export function measureTrack(input: Input, options: FileOptions, pass: Pass): Promise<Track> {
  return withStream({ input, options, watch: watchOf(input, pass) }, async (stream) => {
    const report = await measureStream(stream);
    if (report.changes) {
      const [before, after] = report.changes.map(({ sampleRate, channels }) => ({
        sampleRate,
        channelCount: channels.length,
        positions: channels,
      }));
      throw changeError(before, after, report.changes[1].at, "normalised");
    }
    const fileOptions = { ...options, streams: report.streams };
    return { input, fileOptions, report, depth: depthOf(report) };
  });
}

/** Gives `use` the track's audio, centred if it is to be, in planes that are valid only until `use` has finished. */
export function readTrack(
  { input, fileOptions, report, centring }: Track,
  { signal, onFraction }: Pass,
  use: (planes: readonly Float32Array[]) => void | Promise<void>,
): Promise<void> {
  return withStream({ input, options: fileOptions, watch: { signal } }, async (stream) => {
    const picker = new PlanePicker();
    await stream.readUntil(report.frames, async (block) => {
      // Mono that its decoder gives twice is taken once.
      const planes = planesOf(picker, block, report.channels.length);
      await use(centring?.apply(planes, stream.position - framesIn(block)) ?? planes);
      onFraction(stream.position / report.frames);
    });
    const hasChanged = stream.position < report.frames || await stream.hasMore();
    if (hasChanged) throw new LoudnessError("io", "The source changed while it was being read.");
  });
}

export async function findOffset(track: Track, cellFrames: number, pass: Pass): Promise<Offset> {
  const { frames, sampleRate, channels } = track.report;
  const offset = new Offset(frames, sampleRate, channels.length, cellFrames);
  await readTrack(track, pass, (planes) => offset.add(planes));
  return offset;
}

export async function makeLimiter(track: Track, cellFrames: number, pass: Pass): Promise<Limiter> {
  const { frames, sampleRate, channels } = track.report;
  const limiter = new Limiter(frames, sampleRate, cellFrames);
  const finder = new FinePeaks(channels.length, ["ideal"], (peaks, firstFrame) => limiter.addPeaks(peaks, firstFrame));
  await readTrack(track, pass, (planes) => finder.push(planes));
  finder.finish();
  limiter.prepare();
  return limiter;
}

/** Measures the loudness that `drive` would give, and writes nothing. */
export async function rehearse(track: Track, drive: Drive, pass: Pass): Promise<Summary> {
  const { sampleRate, channels } = track.report;
  const { dualMono } = track.fileOptions;
  const meter = new Meter({ sampleRate, channels, dualMono, truePeak: false, range: false });
  const amplifier = new Amplifier(drive, track.limiter);
  await readTrack(track, pass, (planes) => meter.pushPlanar(amplifier.apply(planes)));
  return meter.report().summary;
}

/** Measures a written file. */
export function inspect(input: Input, options: FileOptions, isFine: boolean, pass: Pass): Promise<Inspection> {
  return withStream({ input, options, watch: watchOf(input, pass) }, async (stream) => {
    const picker = new PlanePicker();
    const channelCount = stream.setup.channels.length;
    let top = 0;
    const keepTop = (peaks: Float32Array): void => {
      for (const peak of peaks) top = Math.max(top, peak);
    };
    const finder = isFine ? new FinePeaks(channelCount, ["ideal", "ffmpeg"], keepTop) : undefined;
    const onBlock = (block: Block): void => finder?.push(planesOf(picker, block, channelCount));
    const report = await measureStream(stream, { onBlock });
    finder?.finish();
    return { report, finePeak: linearToDb(top) };
  });
}
