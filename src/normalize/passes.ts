/** The passes over one track's audio. */

import { changeError } from "../analysis/changes.ts";
import { MIN_WARNED_GAP } from "../analysis/clock.ts";
import type { Input } from "../analysis/input.ts";
import { measureStream } from "../analysis/measurement.ts";
import type { Watch } from "../analysis/open_file.ts";
import type { FileOptions } from "../analysis/options.ts";
import { withStream } from "../analysis/pcm_stream.ts";
import { LoudnessError } from "../errors.ts";
import type { Block } from "../formats/codecs/audio.ts";
import { PlanePicker } from "../formats/codecs/planes.ts";
import type { Coded } from "../formats/bytes/decoding.ts";
import type { AudioStream } from "../formats/containers/container.ts";
import type { Report } from "../loudness/report.ts";
import type { Summary } from "../loudness/summary.ts";
import { Meter } from "../meter/meter.ts";
import { linearToDb } from "../standard/units.ts";
import type { Amplifier } from "./amplifier.ts";
import type { Centring } from "./limiter/centring.ts";
import { FinePeaks } from "./limiter/fine_peaks.ts";
import type { Limiter } from "./limiter/limiter.ts";
import { Offset } from "./limiter/offset.ts";
import type { Depth } from "./options.ts";

/** Audio that is to be normalised. */
export interface Origin {
  input: Input;
  /** In place of those that the settings give. */
  streams?: readonly number[];
  /** Set if it is to be put beside a picture. */
  keepsStep?: boolean;
}

/** A source that has been measured. */
export interface Track extends Origin {
  /** These give the audio of `report` every time. */
  fileOptions: FileOptions;
  report: Report;
  /** The length that is written: the audio, with silence before it, after it and in its dropouts. */
  frames: number;
  /** The frames of silence that are written before it. If it is negative, so many of its first are left out. */
  leadIn: number;
  /** Those that are written after it. */
  leadOut: number;
  /** All the audio streams of its file. */
  fileStreams: readonly AudioStream[];
  /** Absent for lossy audio. */
  depth?: Depth;
  /** For lossy audio that was decoded here. */
  kilobitsAChannel?: number;
  centring?: Centring;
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

/** A timestamp can claim any time, and the disk must not be filled for that. */
const MAX_SILENT_SECONDS = 3 * 3600;
const SILENCE = new Float32Array(16384);

function changedError(): LoudnessError {
  return new LoudnessError("io", "The source changed while it was being read.");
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

/**
 * Gives the frames of silence that go before each block. A late start is no dropout, and gets only `leadIn`. A short
 * gap may be a clock's drift in audio that is unbroken, so it is filled only to keep in step with a picture.
 */
function silenceCounter({ keepsStep }: Origin, leadIn: number): (block: Block) => number {
  let isFirst = true;
  return ({ gap = 0, format }) => {
    const seconds = keepsStep || gap >= MIN_WARNED_GAP ? gap : 0;
    const frames = isFirst ? leadIn : Math.round(seconds * format.sampleRate);
    isFirst = false;
    return frames;
  };
}

/** Tells of the silence that stands for a track's gaps, if there is any. */
export function silenceWarnings({ frames, leadIn, leadOut, report }: Track): string[] {
  const seconds = (frames - leadIn - leadOut - report.frames) / report.sampleRate;
  return seconds > 0 ? [`The gaps in the source's timestamps became silence, ${seconds.toFixed(2)} s in all.`] : [];
}

/**
 * Makes the track start so many seconds sooner, and last for at least `minSeconds`, by adding silence. It must be
 * called before the track is read again.
 */
export function extendTrack(track: Track, seconds: number, minSeconds: number): void {
  const { sampleRate } = track.report;
  track.leadIn = Math.round(seconds * sampleRate);
  track.leadOut = Math.max(0, Math.ceil(minSeconds * sampleRate) - track.leadIn - track.frames);
  track.frames += track.leadIn + track.leadOut;
}

function checkOneFormat({ changes }: Report): void {
  if (!changes) return;
  const [before, after] = changes.map(({ sampleRate, channels }) => ({
    sampleRate,
    channelCount: channels.length,
    positions: channels,
  }));
  throw changeError(before, after, changes[1].at, "normalised");
}

function kilobitsAChannelOf({ bits, channelSeconds, nominalRate }: Coded): number | undefined {
  return (nominalRate ?? bits / channelSeconds) / 1000 || undefined;
}

export function measureTrack(origin: Origin, given: FileOptions, pass: Pass): Promise<Track> {
  const { input, keepsStep, streams = given.streams } = origin;
  const options = { ...given, streams };
  return withStream({ input, options, keepsStep, watch: watchOf(input, pass) }, async (stream) => {
    const silenceBefore = silenceCounter(origin, 0);
    let silentFrames = 0;
    const report = await measureStream(stream, {
      onBlock(block): void {
        silentFrames += silenceBefore(block);
      },
    });
    checkOneFormat(report);
    if (silentFrames > MAX_SILENT_SECONDS * report.sampleRate) {
      const hours = (silentFrames / report.sampleRate / 3600).toFixed(1);
      throw new LoudnessError(
        "limit-exceeded",
        `The timestamps have gaps of ${hours} hours, too long to fill with silence.`,
      );
    }
    const depth = depthOf(report);
    return {
      ...origin,
      fileOptions: { ...options, streams: report.streams },
      report,
      frames: report.frames + silentFrames,
      leadIn: 0,
      leadOut: 0,
      fileStreams: report.streams ? (await stream.file.container()).streams : [],
      depth,
      kilobitsAChannel: depth === undefined ? kilobitsAChannelOf(stream.file.decoding.coded) : undefined,
    };
  });
}

/**
 * Gives `use` the track's audio, with its dropouts as silence, and centred if it is to be. The planes are valid only
 * until `use` has finished.
 */
export function readTrack(
  track: Track,
  { signal, onFraction }: Pass,
  use: (planes: readonly Float32Array[]) => void | Promise<void>,
): Promise<void> {
  const { input, fileOptions, keepsStep, report, centring } = track;
  return withStream({ input, options: fileOptions, keepsStep, watch: { signal } }, async (stream) => {
    const picker = new PlanePicker();
    const silenceBefore = silenceCounter(track, Math.max(0, track.leadIn));
    let position = Math.min(0, track.leadIn);

    async function give(all: readonly Float32Array[]): Promise<void> {
      const planes = position < 0 ? all.map((plane) => plane.subarray(-position)) : all;
      const firstFrame = Math.max(0, position);
      position += all[0].length;
      if (position <= 0) return;
      if (position > track.frames) throw changedError();
      await use(centring?.apply(planes, firstFrame) ?? planes);
      onFraction(position / track.frames);
    }

    async function giveSilence(frames: number): Promise<void> {
      for (let left = frames; left > 0; left -= SILENCE.length) {
        await give(report.channels.map(() => SILENCE.subarray(0, left)));
        await stream.file.pacer.share();
      }
    }

    await stream.readUntil(report.frames, async (block) => {
      await giveSilence(silenceBefore(block));
      // Mono that its decoder gives twice is taken once.
      await give(planesOf(picker, block, report.channels.length));
    });
    await giveSilence(track.leadOut);
    if (position < track.frames || await stream.hasMore()) throw changedError();
  });
}

export async function findOffset(track: Track, cellFrames: number, pass: Pass): Promise<Offset> {
  const { sampleRate, channels } = track.report;
  const offset = new Offset(track.frames, sampleRate, channels.length, cellFrames);
  await readTrack(track, pass, (planes) => offset.add(planes));
  return offset;
}

/**
 * Gives `limiter` the peaks of a track that starts at its frame `start`. They include the ringing at the file's ends.
 */
export async function findPeaks(track: Track, limiter: Limiter, start: number, pass: Pass): Promise<void> {
  const addPeaks = (peaks: Float32Array, firstFrame: number): void => limiter.addPeaks(peaks, start + firstFrame);
  const finder = new FinePeaks(track.report.channels.length, ["ideal"], addPeaks);
  await readTrack(track, pass, (planes) => finder.push(planes));
  finder.finish();
}

/** Measures the loudness that `amplifier` would give, and writes nothing. */
export async function rehearse(track: Track, amplifier: Amplifier, pass: Pass): Promise<Summary> {
  const { sampleRate, channels } = track.report;
  const { dualMono } = track.fileOptions;
  const meter = new Meter({ sampleRate, channels, dualMono, truePeak: false, range: false });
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
