/**
 * The `kweight` command. Run this module, or call {@linkcode main}.
 *
 * @module
 */

import { scan } from "../batch/scan.ts";
import { workerBeside } from "../batch/threads/runtime.ts";
import { LoudnessError } from "../errors.ts";
import { VERSION } from "../generated/version.ts";
import { gatherResults, settle } from "../delivery/results.ts";
import { type Call, HELP, parseCall } from "./arguments.ts";
import { failingInput, pathInput } from "../files/inputs.ts";
import { host } from "../files/host.ts";
import { deliver } from "./output.ts";
import { complain, print, progressBar } from "./terminal.ts";
import { findTracks } from "../files/walk.ts";

async function measureFiles(call: Call): Promise<number> {
  const found = await findTracks(call.paths);
  const inputs = found.map(({ path, error }) => error ? failingInput(error) : pathInput(path, call.ffmpeg));
  const bar = progressBar();
  const options = { ...call.options, onProgress: bar?.update };
  const results = await scan(inputs, options, { worker: workerBeside(import.meta.url) }).finally(bar?.clear);
  const files = results.map((result, index) => ({ file: found[index].path, ...settle(result) }));
  return deliver(gatherResults(files, call.album, call.target), call);
}

/**
 * Runs the command, and gives its exit status: 0; 1 if a `--target` check failed; 2 if the call or any file was bad.
 *
 * @example
 * ```ts
 * import { main } from "@kweight/loudness/cli";
 * import assert from "node:assert/strict";
 *
 * assert.equal(await main(["--version"]), 0);
 * ```
 */
export async function main(args: readonly string[]): Promise<number> {
  try {
    if (args[0] === "serve") return await (await import("./serve.ts")).runServe(args.slice(1));
    const call = parseCall(args);
    if (typeof call === "string") {
      print(call === "help" ? HELP : `kweight ${VERSION}\n`);
      return 0;
    }
    return await (call.live ? (await import("./live.ts")).runLive(call) : measureFiles(call));
  } catch (error) {
    // Status 1 is kept for a failed check, so even a fault of our own ends with 2.
    if (!(error instanceof LoudnessError)) console.error(error);
    else complain(error.message + (error.code === "invalid-option" ? " See --help." : ""));
    return 2;
  }
}

/**
 * Runs the command on this process's arguments, and ends the process: standard input may still be open.
 *
 * @example
 * ```ts ignore
 * import { run } from "@kweight/loudness/cli";
 *
 * run();
 * ```
 */
export function run(): void {
  main(host.args).then(host.exit);
}

if (import.meta.main) run();
