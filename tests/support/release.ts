/** What the tests of each release share. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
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

/** Whatever `released` holds, `actual` holds too. It may hold more fields. */
export function assertKeeps(actual, released, path: string) {
  if (typeof released === "number") return near(actual, released, 1e-6, path);
  if (typeof released !== "object" || released === null) return assert.equal(actual, released, path);
  if (Array.isArray(released)) assert.equal(actual?.length, released.length, `${path}.length`);
  for (const [field, value] of Object.entries(released)) assertKeeps(actual?.[field], value, `${path}.${field}`);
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
