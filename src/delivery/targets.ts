import { choiceOption, invalidOption } from "../errors.ts";

/** What a delivery must meet. */
export interface Target {
  /** What to call it. */
  name?: string;
  /** Integrated loudness, in LUFS. */
  integrated: number;
  /** How far from `integrated` it may be, either way, in LU. Default 1. */
  tolerance?: number;
  /** The true-peak ceiling in dBTP, if there is one. */
  truePeak?: number;
  /** The short-term ceiling in LUFS, if there is one. */
  maxShortTerm?: number;
  /** Whether a published specification sets the numbers, or they are common practice. */
  basis?: "specification" | "convention";
  /** What a verdict should say beside its figures. */
  notes?: readonly string[];
}

/** The names of the presets. */
export type TargetName =
  | "ebu-r128"
  | "ebu-r128-live"
  | "ebu-r128-s1"
  | "atsc-a85"
  | "apple-podcasts"
  | "spotify"
  | "youtube"
  | "apple-music"
  | "cinema"
  | "replaygain";

const DIALOGUE = "Long-form deliveries to this target are specified on dialogue, which kweight does not isolate; " +
  "this verdict is on the whole programme.";
const PLAYBACK = "This is a playback level, not a delivery rule; the tolerance of 1 LU is kweight's convention.";

function presets(table: Record<TargetName, Target>): Readonly<Record<TargetName, Readonly<Target>>> {
  for (const [name, target] of Object.entries(table)) {
    table[name as TargetName] = Object.freeze({ name, ...target, notes: Object.freeze(target.notes ?? []) });
  }
  return Object.freeze(table);
}

/**
 * The preset targets, by name.
 *
 * @example
 * ```ts
 * import { targets } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * assert.equal(targets["ebu-r128"].integrated, -23);
 * ```
 */
export const targets: Readonly<Record<TargetName, Readonly<Target>>> = /* @__PURE__ */ presets({
  "ebu-r128": { integrated: -23, tolerance: 0.2, truePeak: -1, basis: "specification" },
  "ebu-r128-live": { integrated: -23, tolerance: 1, truePeak: -1, basis: "specification" },
  "ebu-r128-s1": { integrated: -23, tolerance: 0.2, truePeak: -1, maxShortTerm: -18, basis: "specification" },
  "atsc-a85": { integrated: -24, tolerance: 2, truePeak: -2, basis: "specification", notes: [DIALOGUE] },
  "apple-podcasts": { integrated: -16, tolerance: 1, truePeak: -1, basis: "specification" },
  "spotify": { integrated: -14, tolerance: 1, truePeak: -1, basis: "convention", notes: [PLAYBACK] },
  "youtube": { integrated: -14, tolerance: 1, truePeak: -1, basis: "convention", notes: [PLAYBACK] },
  "apple-music": { integrated: -16, tolerance: 1, truePeak: -1, basis: "convention", notes: [PLAYBACK] },
  "cinema": { integrated: -27, tolerance: 2, truePeak: -2, basis: "convention", notes: [DIALOGUE] },
  "replaygain": { integrated: -18, tolerance: 1, truePeak: 0, basis: "convention", notes: [PLAYBACK] },
});

const FIELDS = ["name", "integrated", "tolerance", "truePeak", "maxShortTerm", "basis", "notes"];

/** A preset by its name, or a caller's own target, checked and with its defaults. */
export function resolveTarget(target: string | Target): Target & { name: string; tolerance: number } {
  if (typeof target !== "object" || target === null) {
    return resolveTarget(targets[choiceOption("target", target, Object.keys(targets) as TargetName[])]);
  }
  // A misspelt ceiling would otherwise pass everything.
  const stray = Object.keys(target).find((field) => !FIELDS.includes(field));
  if (stray !== undefined) choiceOption("A target's field", stray, FIELDS);
  for (const field of ["integrated", "tolerance", "truePeak", "maxShortTerm"] as const) {
    const value = target[field];
    if (value === undefined && field !== "integrated") continue;
    if (!Number.isFinite(value)) throw invalidOption(`The target's ${field}`, "a finite number", value);
  }
  const { name = "custom", tolerance = 1, notes = [] } = target;
  if (tolerance < 0) throw invalidOption("The target's tolerance", "0 or more", tolerance);
  if (!Array.isArray(notes)) throw invalidOption("The target's notes", "an array", notes);
  return { ...target, name, tolerance };
}

/** As `resolveTarget`, but a bare level in LUFS will do too. It gets the usual true-peak ceiling. */
export function resolveTargetOrLevel(target: string | number | Target): ReturnType<typeof resolveTarget> {
  return resolveTarget(typeof target === "number" ? { integrated: target, truePeak: -1 } : target);
}
