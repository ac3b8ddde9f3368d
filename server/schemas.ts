/** The JSON Schemas of what the routes take and give. Each field list is typed by its interface, so it cannot drift. */

import type { StreamDescription } from "../src/analysis/list_streams.ts";
import type { Breach } from "../src/delivery/breaches.ts";
import type { RuleCheck, Verdict } from "../src/delivery/check.ts";
import type { Target } from "../src/delivery/targets.ts";
import type { Timeline } from "../src/loudness/programme.ts";
import type { Levels, Report } from "../src/loudness/report.ts";
import type { Summary } from "../src/loudness/summary.ts";
import { STATUS_OF } from "./problem.ts";

type FieldsOf<T> = Record<keyof T, object>;

export const ref = (name: string): object => ({ $ref: `#/components/schemas/${name}` });
const list = (items: object): object => ({ type: "array", items });
const level = (unit: string): object => ({ type: ["number", "null"], description: unit });
const [text, number, boolean] = ["string", "number", "boolean"].map((type) => ({ type }));

const optionalFields = new WeakSet<object>();

/** Marks a field that may be absent. */
function optional(schema: object): object {
  const field = { ...schema };
  optionalFields.add(field);
  return field;
}

function object(properties: Record<string, object>): object {
  const required = Object.keys(properties).filter((name) => !optionalFields.has(properties[name]));
  return { type: "object", properties, required };
}

const LEVELS: FieldsOf<Levels> = {
  status: { enum: ["ok", "silent", "too-short"] },
  complete: boolean,
  duration: number,
  integrated: level("LUFS"),
  relativeThreshold: level("LUFS"),
  range: level("LU"),
  rangeLow: level("LUFS"),
  rangeHigh: level("LUFS"),
  maxMomentary: level("LUFS"),
  maxShortTerm: level("LUFS"),
  truePeak: level("dBTP"),
  samplePeak: level("dBFS"),
  replayGain: { ...object({ gain: number, peak: number }), type: ["object", "null"] },
  dialogue: optional(object({ loudness: level("LUFS"), share: number })),
};
const TIMELINE: FieldsOf<Timeline> = {
  step: number,
  momentary: list(level("LUFS")),
  shortTerm: list(level("LUFS")),
  truePeak: list(level("dBTP")),
  speech: optional(list(list(number))),
};
const REPORT: FieldsOf<Omit<Report, "overs" | "codec" | "bitDepth">> = {
  ...LEVELS,
  sampleRate: number,
  channels: list(text),
  frames: number,
  truePeakTime: level("seconds"),
  channelTruePeaks: list(level("dBTP")),
  channelSamplePeaks: list(level("dBFS")),
  backend: { enum: ["gpu", "simd", "scalar"] },
  streams: list(number),
  timecode: optional(object({ start: number, frameRate: optional(number), dropFrame: optional(boolean) })),
  decoder: { enum: ["built-in", "gpu", "registered", "webcodecs", "package", "ffmpeg"] },
  dialnorm: optional(number),
  start: optional(number),
  gaps: optional(list(object({ at: number, length: number }))),
  changes: optional(list(object({ at: number, sampleRate: number, channels: list(text) }))),
  warnings: list(text),
  summary: ref("Summary"),
  timeline: optional(object(TIMELINE)),
};
const SUMMARY: FieldsOf<Summary> = {
  version: { const: 1 },
  duration: number,
  maxMomentary: level("power"),
  maxShortTerm: level("power"),
  samplePeak: number,
  truePeak: level("amplitude"),
  blocks: text,
  windows: { type: ["string", "null"] },
  complete: optional({ const: false }),
  dialogue: optional(object({ seconds: number, power: number })),
};
const TARGET: FieldsOf<Target> = {
  name: text,
  integrated: number,
  tolerance: number,
  truePeak: optional(number),
  maxShortTerm: optional(number),
  dialogue: optional({ enum: [true, false, "if-measured"] }),
  fallback: optional(object({ share: number, integrated: number })),
  playback: optional({ enum: ["up-or-down", "down-only"] }),
  basis: optional({ enum: ["specification", "convention"] }),
  notes: optional(list(text)),
};
const RULE: FieldsOf<RuleCheck> = {
  rule: { enum: ["integrated", "dialogue", "truePeak", "maxShortTerm"] },
  pass: boolean,
  measured: level("LUFS or dBTP"),
  limit: number,
  tolerance: optional(number),
  margin: level("LU or dB"),
};
const BREACH: FieldsOf<Breach> = {
  rule: { enum: ["truePeak", "maxShortTerm"] },
  start: number,
  end: number,
  worst: number,
};
const VERDICT: FieldsOf<Verdict> = {
  pass: boolean,
  target: ref("Target"),
  measuredOn: { enum: ["programme", "dialogue"] },
  checks: list(object(RULE)),
  breaches: list(object(BREACH)),
  omittedBreaches: number,
  gain: level("dB"),
  gainAllowed: { type: ["boolean", "null"] },
  notes: list(text),
};
const STREAM: FieldsOf<StreamDescription> = {
  number,
  codec: text,
  sampleRate: number,
  channelCount: number,
  channels: { ...list(text), type: ["array", "null"] },
  language: { type: ["string", "null"] },
  name: { type: ["string", "null"] },
  default: boolean,
};

export const SCHEMAS: Record<string, object> = {
  Audio: { type: "string", format: "binary" },
  OneFile: object({ file: ref("Audio") }),
  SeveralFiles: object({ file: list(ref("Audio")) }),
  Summaries: object({ summaries: list(ref("Summary")) }),
  Summary: object(SUMMARY),
  Report: object(REPORT),
  Streams: object({ streams: list(object(STREAM)) }),
  ReportOrStreams: { type: "object", oneOf: [ref("Report"), ref("Streams")] },
  Target: object(TARGET),
  Targets: { type: "object", additionalProperties: ref("Target") },
  Verdict: object(VERDICT),
  CheckedReport: object({ ...VERDICT, report: ref("Report") }),
  Album: object({
    tracks: optional(list(object({ file: text, ...REPORT, verdict: optional(ref("Verdict")) }))),
    album: object({
      ...LEVELS,
      missingTracks: optional(number),
      warnings: optional(list(text)),
      verdict: optional(ref("Verdict")),
    }),
  }),
  Health: object({ status: { const: "ok" }, version: text, analyses: number }),
  OpenApi: { type: "object" },
  Problem: object({ type: text, title: text, status: number, detail: text, code: { enum: Object.keys(STATUS_OF) } }),
};
