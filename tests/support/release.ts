/** What the tests of each release share. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { combine } from "../../mod.ts";
import { near } from "./assert.ts";
import { DENO } from "./command.ts";
import { ROOT } from "./needs.ts";

export const words = (text: string) => text.trim().split(/\s+/).filter(Boolean);

/** Gives a function that reads, by its name, a JSON file that the commit wrote. */
export function storedBy(commit: string) {
  return (name: string) => JSON.parse(readFileSync(`${ROOT}tests/release/${commit}/${name}.json`, "utf8"));
}

/** The path of an entry's module, from the project's root. */
export function pathOfEntry(entry: string): string {
  return JSON.parse(readFileSync(`${ROOT}deno.json`, "utf8")).exports[entry];
}

const EXACTLY = 1e-6;
/** LU or dB. A later release may change its arithmetic by this much. */
const LEVEL_TOLERANCE = 0.001;
/** LU. The ends of the loudness range are read from a histogram whose bins are this wide. */
const RANGE_TOLERANCE = 0.01;

const LEVELS = words(`integrated relativeThreshold maxMomentary maxShortTerm momentary shortTerm truePeak samplePeak
  channelTruePeaks channelSamplePeaks gain trackGain albumGain measured margin worst`);
const RANGES = words("range rangeLow rangeHigh");
const AMPLITUDES = words("peak trackPeak albumPeak");

/** How far a fresh measurement may be from the released one. Counts and times may not move. */
function toleranceOf(field: string, released: number) {
  if (AMPLITUDES.includes(field)) return released * (10 ** (LEVEL_TOLERANCE / 20) - 1);
  if (RANGES.includes(field)) return RANGE_TOLERANCE;
  return LEVELS.includes(field) ? LEVEL_TOLERANCE : EXACTLY;
}

function compare(actual, released, path: string, field: string, isFresh: boolean) {
  if (typeof released === "number") {
    return near(actual, released, isFresh ? toleranceOf(field, released) : EXACTLY, path);
  }
  if (typeof released !== "object" || released === null) return assert.equal(actual, released, path);
  if (field === "summary") return assertSameAlbums(actual, released, path);
  const isList = Array.isArray(released);
  if (isList) assert.equal(actual?.length, released.length, `${path}.length`);
  for (const [name, value] of Object.entries(released)) {
    compare(actual?.[name], value, `${path}.${name}`, isList ? field : name, isFresh);
  }
}

/** A summary is opaque. What is promised is the albums that it makes, alone or mixed with stored summaries. */
function assertSameAlbums(summary, released, path: string) {
  const levelsOf = (...summaries) => ({ ...combine(summaries), summary: undefined });
  assertMeasuresAs(levelsOf(summary), levelsOf(released), `${path} alone`);
  assertMeasuresAs(levelsOf(summary, released), levelsOf(released, released), `${path} mixed`);
}

/** For what is worked out from stored data. Whatever `released` holds, `actual` holds too. It may hold more fields. */
export function assertKeeps(actual, released, path: string) {
  compare(actual, released, path, "", false);
}

/** As `assertKeeps`, for audio that has been measured afresh, whose levels may differ within the tolerances. */
export function assertMeasuresAs(actual, released, path: string) {
  compare(actual, released, path, "", true);
}

/** Each entry exports these values and types, and documents them. */
export async function assertExports(entries: Record<string, { values: string; types: string }>) {
  for (const [entry, { values, types }] of Object.entries(entries)) {
    const path = pathOfEntry(entry);
    const module = await import(ROOT + path);
    assert.deepEqual(words(values).filter((name) => module[name] === undefined), [], entry);
    const { nodes } = JSON.parse(execFileSync(DENO, ["doc", "--json", path], { cwd: ROOT, encoding: "utf8" }));
    const documented = Object.values(nodes).flatMap(({ symbols }) => symbols.map(({ name }) => name));
    assert.deepEqual(words(`${values} ${types}`).filter((name) => !documented.includes(name)), [], entry);
  }
}
