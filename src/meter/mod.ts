/**
 * The streaming meter alone, with no decoder, GPU or server code.
 *
 * @module
 */

export { type ErrorCode, LoudnessError } from "../errors.ts";
export type { Breach } from "../delivery/breaches.ts";
export { check, type RuleCheck, type Verdict } from "../delivery/check.ts";
export type { TargetChoice } from "../delivery/resolve.ts";
export { combine } from "../loudness/combine.ts";
export type { GatedLevels } from "../loudness/gating.ts";
export type { Ceilings, Over, Overs } from "../loudness/overs.ts";
export type { Timeline } from "../loudness/programme.ts";
export type { Dialogue, FormatChange, Gap, Levels, Peaks, Report } from "../loudness/report.ts";
export type { MeasureOptions } from "../loudness/setup.ts";
export type { Summary } from "../loudness/summary.ts";
export { type Target, type TargetName, targets } from "../delivery/targets.ts";
export type { Channels, WeightOptions } from "../standard/channels.ts";
export { type Biquad, designKWeighting, type KWeighting } from "../standard/filter.ts";
export type { DecoderName } from "../standard/pcm.ts";
export { dbToLinear, linearToDb, lufsToPower, powerToLufs } from "../standard/units.ts";
export type { Timecode } from "../timecode.ts";
export type { KernelChoice } from "./kernel.ts";
export type { Snapshot } from "./live_stream.ts";
export { Meter, type MeterOptions } from "./meter.ts";
export type { SampleArray } from "./reducer.ts";
