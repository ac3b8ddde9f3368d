import type { DecoderName } from "../standard/pcm.ts";
import { loudnessOrNull, peakOrNull, REPLAYGAIN_LUFS } from "../standard/units.ts";
import type { Timecode } from "../timecode.ts";
import type { ChannelPeaks } from "./cells.ts";
import { gate, type GatedLevels } from "./gating.ts";
import type { Overs } from "./overs.ts";
import type { Programme, Timeline } from "./programme.ts";
import type { Setup } from "./setup.ts";
import { packBins, type Summary } from "./summary.ts";

/** The stretches with speech. */
export interface Dialogue {
  /** The loudness of the whole mix over them, with no gate, in LUFS; `null` if there are none. */
  loudness: number | null;
  /** Their share of the length, from 0 to 1. */
  share: number;
}

/** What a track and an album both have. A level that does not exist is `null`. */
export interface Levels extends GatedLevels {
  /** `"silent"`: nothing is above -70 LUFS. `"too-short"`: under 400 ms. Peaks are given in every case. */
  status: "ok" | "silent" | "too-short";
  /**
   * False if audio that belongs was lost, left out or estimated; such levels pass no target. It is always written, but
   * a stored report may be without it, and then counts as complete.
   */
  complete?: boolean;
  /** Seconds of audio that were measured. */
  duration: number;
  /** The highest loudness over 400 ms, in LUFS. */
  maxMomentary: number | null;
  /** The highest loudness over 3 s, in LUFS. */
  maxShortTerm: number | null;
  /** dBTP, over all channels, LFE included. */
  truePeak: number | null;
  /** dBFS, over all channels, LFE included. */
  samplePeak: number | null;
  /** ReplayGain 2.0: the gain in dB that reaches -18 LUFS, and the sample peak as an amplitude. */
  replayGain: { gain: number; peak: number } | null;
  /** Present if it was asked for. */
  dialogue?: Dialogue;
}

/** The peaks of a stream, overall and by channel. */
export interface Peaks {
  /** dBTP, over all channels, LFE included. */
  truePeak: number | null;
  /** dBFS, over all channels, LFE included. */
  samplePeak: number | null;
  /** Seconds from the start to the first occurrence of the highest true peak. */
  truePeakTime: number | null;
  /** dBTP of each channel. */
  channelTruePeaks: (number | null)[];
  /** dBFS of each channel. */
  channelSamplePeaks: (number | null)[];
}

/** A stretch of the file's clock that has no audio, such as a dropout or a late start. It counts in no level. */
export interface Gap {
  /** Seconds on the file's clock. */
  at: number;
  /** Seconds. */
  length: number;
}

/** The format that the audio has from one time on. */
export interface FormatChange {
  /** Seconds on the file's clock. */
  at: number;
  /** Hz. */
  sampleRate: number;
  /** The position that each channel was taken to have. */
  channels: string[];
}

/** The result of a measurement, as plain JSON. */
export interface Report extends Levels, Peaks {
  /** Hz. */
  sampleRate: number;
  /** The position that each channel was taken to have. */
  channels: string[];
  /** Frames that were measured. */
  frames: number;
  /** What really ran. */
  backend: "gpu" | "simd" | "scalar";
  /** The numbers of the file's audio streams that were measured, from 1. Absent if there was no file. */
  streams?: number[];
  /** If it was asked for: their codec, such as `"flac"` or `"pcm_s24le"`. Several are joined by `", "`. */
  codec?: string;
  /** With a lossless `codec`, the bits of each sample. */
  bitDepth?: number;
  /** Where the file says that it starts, if it does. */
  timecode?: Timecode;
  /** What decoded the file. Absent if there was none. */
  decoder?: DecoderName;
  /** The level of dialogue that AC-3 and E-AC-3 state, in LKFS. It is never applied. */
  dialnorm?: number;
  /**
   * Seconds into the source at which the measurement starts, if it was told to. Other times count from there, but for
   * those of `gaps` and `changes`.
   */
  start?: number;
  /** Present if there are any: the longest 1,000, in order of time. */
  gaps?: Gap[];
  /** Present if the format changes: each stretch of one format, the first too, up to 10,000 of them. */
  changes?: FormatChange[];
  /** Sentences on anything that may make the figures differ from what is expected. Any loss comes first. */
  warnings: string[];
  /** The input for `combine`. */
  summary: Summary;
  /** Present if it was asked for. */
  timeline?: Timeline;
  /** Where the audio is over the ceilings of the option `target`. `check` makes breaches of it. */
  overs?: { truePeak?: Overs; maxShortTerm?: Overs };
}

/** What was found of speech. */
export interface Speech {
  /** The weighted sum of squares of the mix, over so many frames. */
  energy: number;
  frames: number;
  /** Only for a timeline. */
  stretches: [number, number][];
  warnings: string[];
}

/** What is known of a stream beyond its cells. */
export interface Outcome {
  speech?: Speech;
  frames: number;
  peaks: ChannelPeaks[];
  /** The highest true peak that no cell has told of. */
  tailPeak: number;
  backend: Report["backend"];
}

/** What the reader of a source knows of it. */
export interface Findings
  extends Pick<Report, "streams" | "codec" | "bitDepth" | "timecode" | "decoder" | "dialnorm" | "start"> {
  complete: boolean;
  warnings: string[];
}

/** `findings`, and one more loss. */
export function withLoss(findings: Findings, sentence: string): Findings {
  return { ...findings, complete: false, warnings: [sentence, ...findings.warnings] };
}

function statusOf(integrated: number | null, maxMomentary: number | null): Levels["status"] {
  if (integrated !== null) return "ok";
  return maxMomentary === null ? "too-short" : "silent";
}

/** Puts the linear values of one or more tracks into decibels. */
export function levelsOf(linear: Omit<Summary, "version" | "blocks" | "windows">, gated: GatedLevels): Levels {
  const { integrated } = gated;
  const levels: Levels = {
    status: statusOf(integrated, linear.maxMomentary),
    complete: linear.complete !== false,
    duration: linear.duration,
    ...gated,
    maxMomentary: loudnessOrNull(linear.maxMomentary ?? 0),
    maxShortTerm: loudnessOrNull(linear.maxShortTerm ?? 0),
    truePeak: peakOrNull(linear.truePeak ?? 0),
    samplePeak: peakOrNull(linear.samplePeak),
    replayGain: integrated === null ? null : { gain: REPLAYGAIN_LUFS - integrated, peak: linear.samplePeak },
  };
  if (!linear.dialogue) return levels;
  const { seconds, power } = linear.dialogue;
  return {
    ...levels,
    dialogue: { loudness: loudnessOrNull(power), share: seconds > 0 ? seconds / linear.duration : 0 },
  };
}

function highest(peaks: readonly ChannelPeaks[], kind: "sample" | "true"): number {
  return Math.max(...peaks.map((channel) => channel[kind]));
}

/** Puts the channels' peaks into decibels and seconds. */
export function peaksOf(peaks: readonly ChannelPeaks[], sampleRate: number): Peaks {
  const top = highest(peaks, "true");
  const frame = Math.min(...peaks.filter((channel) => channel.true === top).map((channel) => channel.frame));
  return {
    truePeak: peakOrNull(top),
    samplePeak: peakOrNull(highest(peaks, "sample")),
    truePeakTime: top > 0 ? Math.max(0, frame) / sampleRate : null,
    channelTruePeaks: peaks.map((channel) => peakOrNull(channel.true)),
    channelSamplePeaks: peaks.map((channel) => peakOrNull(channel.sample)),
  };
}

/** Assembles the report of a stream. It shares no memory with `programme`, which may go on. */
export function buildReport(
  setup: Setup,
  programme: Programme,
  outcome: Outcome,
  findings: Findings = { complete: true, warnings: [] },
): Report {
  const { complete, warnings, ...source } = findings;
  const { frames, peaks, backend, speech } = outcome;
  const { timeline } = programme;
  const blocks = programme.blocks.bins();
  const windows = programme.windows?.bins();
  const summary: Summary = {
    version: 1,
    duration: frames / setup.sampleRate,
    maxMomentary: programme.momentary.maxPower < 0 ? null : programme.momentary.maxPower,
    maxShortTerm: programme.shortTerm.maxPower < 0 ? null : programme.shortTerm.maxPower,
    samplePeak: highest(peaks, "sample"),
    truePeak: setup.truePeak ? highest(peaks, "true") : null,
    blocks: packBins(blocks),
    windows: windows ? packBins(windows) : null,
  };
  if (!complete) summary.complete = false;
  if (speech) {
    const power = speech.frames > 0 ? speech.energy / speech.frames : 0;
    summary.dialogue = { seconds: speech.frames / setup.sampleRate, power };
  }
  const report: Report = {
    sampleRate: setup.sampleRate,
    channels: [...setup.channels],
    frames,
    ...levelsOf(summary, gate(blocks, windows)),
    ...peaksOf(peaks, setup.sampleRate),
    backend,
    ...source,
    warnings: [...warnings, ...speech?.warnings ?? []],
    summary,
  };
  if (setup.ceilings) {
    programme.addTailPeak(outcome.tailPeak, summary.duration);
    report.overs = {};
    if (programme.peakOvers) report.overs.truePeak = programme.peakOvers.overs();
    if (programme.shortTermOvers) report.overs.maxShortTerm = programme.shortTermOvers.overs();
  }
  if (timeline) {
    const { step, momentary, shortTerm, truePeak } = timeline;
    report.timeline = { step, momentary: [...momentary], shortTerm: [...shortTerm], truePeak: [...truePeak] };
    if (speech) report.timeline.speech = speech.stretches;
  }
  return report;
}
