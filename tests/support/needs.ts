/** What tests need from the machine. Without it a test says so and skips; under CI=true it fails. */

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";
import { it } from "node:test";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const SHARED_AUDIO = `${ROOT}../shared/audio/`;
export const SHARED_CASES = `${ROOT}../shared/cases/`;
export const SHARED_CLOCK_CASES = `${ROOT}../shared/cases-clock/`;
export const SHARED_BROADCAST_CASES = `${ROOT}../shared/cases-broadcast/`;
export const IS_DENO = "Deno" in globalThis;

export interface Need {
  name: string;
  met: boolean;
}

/** The path of a program on the PATH, or "". */
export function which(program: string): string {
  return spawnSync("sh", ["-c", 'command -v "$1"', "sh", program], { encoding: "utf8" }).stdout?.trim() ?? "";
}

export const tool = (name: string): Need => ({ name, met: which(name) !== "" });
export const SHARED: Need = { name: "../shared/audio", met: existsSync(SHARED_AUDIO) };
export const CASES_ARE_THERE: Need = { name: "../shared/cases", met: existsSync(SHARED_CASES) };
export const FFMPEG = tool("ffmpeg");

/** `it`, for a test that has needs. */
export function itWith(...needs: Need[]) {
  const missing = needs.filter((need) => !need.met).map((need) => need.name).join(" and ");
  return (name: string, test: () => unknown) => {
    if (!missing) it(name, async () => void await test());
    else if (process.env.CI !== "true") it.skip(`${name} (skipped: needs ${missing})`, () => {});
    else it(name, () => Promise.reject(new Error(`This test needs ${missing}.`)));
  };
}
