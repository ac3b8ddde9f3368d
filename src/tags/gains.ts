/** Gains and peaks, and the named texts that stand for them: ReplayGain 2.0's, and Opus's (RFC 7845, section 5.2.1). */

import { checkObject, invalidOption } from "../errors.ts";
import { linearToDb, REPLAYGAIN_LUFS } from "../standard/units.ts";

/**
 * A file's gains, on ReplayGain's scale in every format. Opus's own tags state gains for -23 LUFS instead of -18, so
 * they are 5 dB under these, and they have no peaks.
 */
export interface GainTags {
  /** dB. */
  trackGain?: number;
  /** An amplitude, where 1 is full scale. */
  trackPeak?: number;
  /** dB. */
  albumGain?: number;
  /** An amplitude, where 1 is full scale. */
  albumPeak?: number;
}

/** A tag that speaks of gain. */
export interface GainField {
  name: string;
  value: string;
  /** Set if it is not in the one tag where its format keeps gains. */
  isStray?: boolean;
}

/** A tag that is to be written. */
export interface NewField extends GainField {
  /** The gain or the peak before it was rounded to `value`. */
  level: number;
}

/** A set of names for gains: ReplayGain's, or Opus's own. */
export type Scheme = "replaygain" | "r128";

interface Spelling {
  key: keyof GainTags;
  name: string;
  format(value: number): string;
  /** Gives NaN for what is no such value. */
  parse(text: string): number;
}

export const OPUS_LUFS = -23;
const OPUS_OFFSET = OPUS_LUFS - REPLAYGAIN_LUFS;
/** Opus's gains are Q7.8 numbers. */
export const OPUS_STEPS_PER_DB = 256;
/** Within what Q7.8 holds, on either scale. */
const MAX_GAIN = 120;
const MAX_PEAK = 1e9;
const PEAK_DECIMALS = 6;

/** Some taggers write a decimal comma. */
function parseDecimal(text: string): number {
  const digits = /^\s*([+-]?\d*[.,]?\d+)\s*(dB|LU)?\s*$/i.exec(text)?.[1];
  return Number(digits?.replace(",", "."));
}

const GAIN: Pick<Spelling, "format" | "parse"> = {
  format: (gain) => `${Number(gain.toFixed(2)).toFixed(2)} dB`,
  parse: parseDecimal,
};
const PEAK: typeof GAIN = { format: (peak) => peak.toFixed(PEAK_DECIMALS), parse: parseDecimal };
const OPUS_GAIN: typeof GAIN = {
  format: (gain) => String(Math.round((gain + OPUS_OFFSET) * OPUS_STEPS_PER_DB)),
  parse: (text) => /^[+-]?\d+$/.test(text) ? Number(text) / OPUS_STEPS_PER_DB - OPUS_OFFSET : NaN,
};

const SPELLINGS: Record<Scheme, Spelling[]> = {
  replaygain: [
    { key: "trackGain", name: "REPLAYGAIN_TRACK_GAIN", ...GAIN },
    { key: "trackPeak", name: "REPLAYGAIN_TRACK_PEAK", ...PEAK },
    { key: "albumGain", name: "REPLAYGAIN_ALBUM_GAIN", ...GAIN },
    { key: "albumPeak", name: "REPLAYGAIN_ALBUM_PEAK", ...PEAK },
  ],
  r128: [
    { key: "trackGain", name: "R128_TRACK_GAIN", ...OPUS_GAIN },
    { key: "albumGain", name: "R128_ALBUM_GAIN", ...OPUS_GAIN },
  ],
};

const ALL_SPELLINGS = Object.values(SPELLINGS).flat();

/** With the names that Vorbis had first. What mp3gain and aacgain keep in order to undo their work is not among them. */
const LEVEL_NAME = /^(replaygain_(track|album)_(gain|peak)|r128_(track|album)_gain|rg_(radio|audiophile|peak))$/i;
/** These describe the gains, and go when those do. */
const NOTE_NAME = /^replaygain_((track|album)_range|reference_loudness|algorithm)$/i;

export function isGainName(name: string): boolean {
  return LEVEL_NAME.test(name) || NOTE_NAME.test(name);
}

/** Whether bytes that cannot be parsed may hold a gain tag, in any of the encodings that tags use. */
export function mentionsGain(bytes: Uint8Array): boolean {
  const text = new TextDecoder().decode(bytes).replaceAll("\0", "");
  return /(replaygain|r128)_(track|album)_/i.test(text);
}

/** Whether a tag's item is a cue sheet with gains, or is foobar2000's gain for one of its tracks. */
export function isCueWithGains(name: string, stored: Uint8Array): boolean {
  return /^cue(sheet|_track)/i.test(name) && mentionsGain(stored);
}

export function asStrays(fields: readonly GainField[]): GainField[] {
  return fields.map((field) => ({ ...field, isStray: true }));
}

/** Checks a caller's gains. */
export function checkGains(gains: GainTags): void {
  checkObject("The gains", gains);
  const keys = SPELLINGS.replaygain.map(({ key }): string => key);
  for (const [key, value] of Object.entries(gains)) {
    if (!keys.includes(key)) throw invalidOption("The name of a gain", `one of ${keys.join(", ")}`, key);
    const [min, max] = key.endsWith("Peak") ? [0, MAX_PEAK] : [-MAX_GAIN, MAX_GAIN];
    const isInRange = typeof value === "number" && value >= min && value <= max;
    if (value !== undefined && !isInRange) throw invalidOption(key, `a number from ${min} to ${max}`, value);
  }
}

export function fieldsOf(gains: GainTags, scheme: Scheme, lowercase = false): NewField[] {
  return SPELLINGS[scheme].flatMap(({ key, name, format }) => {
    const level = gains[key];
    if (level === undefined) return [];
    return { name: lowercase ? name.toLowerCase() : name, value: format(level), level };
  });
}

/** Where a gain stands twice, the name in `scheme` is believed first, and then the format's own tag. */
export function gainsOf(fields: readonly GainField[], scheme: Scheme): GainTags {
  const ownFirst = [...fields].sort((a, b) => Number(a.isStray ?? false) - Number(b.isStray ?? false));
  const gains: GainTags = {};
  for (const { key, name, parse } of [...SPELLINGS[scheme], ...SPELLINGS.replaygain]) {
    const values = ownFirst.filter((field) => field.name.toUpperCase() === name).map((field) => parse(field.value));
    const value = values.find(Number.isFinite);
    if (value !== undefined) gains[key] ??= value;
  }
  return gains;
}

function isNear(key: keyof GainTags, stated: number, wanted: number, tolerance: number): boolean {
  if (key.endsWith("Gain")) return Math.abs(stated - wanted) <= tolerance;
  return Math.abs(linearToDb(stated / wanted)) <= tolerance;
}

/** A name that is wanted in capitals may stand in any case, but one that is wanted in lower case must be in that. */
export function findField(fields: readonly GainField[], wantedName: string): GainField | undefined {
  return fields.find(({ name, isStray }) => !isStray && (name === wantedName || name.toUpperCase() === wantedName));
}

/** Whether `fields` state what is `wanted`, exactly or to `tolerance` dB, each once and in its place, and no other. */
export function statesFields(fields: readonly GainField[], wanted: readonly NewField[], tolerance = 0): boolean {
  const levels = wanted.length > 0 ? fields.filter((field) => !NOTE_NAME.test(field.name)) : fields;
  if (levels.length !== wanted.length) return false;
  return wanted.every(({ name, value, level }) => {
    const { key, parse } = ALL_SPELLINGS.find((spelling) => spelling.name === name.toUpperCase())!;
    const stated = parse(findField(levels, name)?.value ?? "");
    return stated === parse(value) || isNear(key, stated, level, tolerance);
  });
}
