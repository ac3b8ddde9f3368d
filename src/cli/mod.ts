/**
 * The `kweight` command. Run this module, or call {@linkcode main}.
 *
 * Each subcommand turns its flags into the options of a library function, calls that, and prints what it gives.
 *
 * @module
 */

import { LoudnessError } from "../errors.ts";
import { errorCode, host } from "../files/system/host.ts";
import { VERSION } from "../generated/version.ts";
import { HELP, parseCall } from "./arguments.ts";
import { EXIT_STATUS } from "./status.ts";
import { complain, print } from "./terminal.ts";

/** A command that writes is not started by what may be the name of a file or folder to measure. */
function callsFor(command: string, args: readonly string[]): boolean {
  if (args[0] !== command) return false;
  try {
    host.stat(command);
  } catch (error) {
    return errorCode(error) === "ENOENT";
  }
  complain(`There is a path named ${command} here, so it is measured. Run the command elsewhere.`);
  return false;
}

/** Each subcommand is loaded only when it is called for. */
async function dispatch(args: readonly string[]): Promise<number> {
  if (args[0] === "serve") {
    const { runServe } = await import("./serve.ts");
    return runServe(args.slice(1));
  }
  if (callsFor("tag", args)) {
    const { runTag } = await import("./tag.ts");
    return runTag(args.slice(1));
  }
  if (callsFor("normalize", args)) {
    const { runNormalize } = await import("./normalize.ts");
    return runNormalize(args.slice(1));
  }
  const call = parseCall(args);
  if (typeof call === "string") {
    print(call === "help" ? HELP : `kweight ${VERSION}\n`);
    return EXIT_STATUS.ok;
  }
  if (call.benchmark) {
    const { runBenchmark } = await import("./benchmark.ts");
    return runBenchmark(call);
  }
  if (call.live) {
    const { runLive } = await import("./live.ts");
    return runLive(call);
  }
  if (call.listStreams) {
    const { runListStreams } = await import("./list_streams.ts");
    return runListStreams(call);
  }
  if (call.albums) {
    const { runAlbums } = await import("./albums.ts");
    return runAlbums(call);
  }
  const { runMeasure } = await import("./measure.ts");
  return runMeasure(call);
}

/**
 * Runs the command, and gives its exit status: 0; 1 if a `--target` was not met; 2 if the call or any file was bad.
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
    return await dispatch(args);
  } catch (error) {
    // Status 1 is kept for a failed check, so even a fault of our own ends with 2.
    if (!(error instanceof LoudnessError)) console.error(error);
    else complain(error.message + (error.code === "invalid-option" ? " See --help." : ""));
    return EXIT_STATUS.error;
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
  host.onIdle(() => {
    complain("The runtime stopped before the work was done.");
    host.exit(EXIT_STATUS.error);
  });
  main(host.args).then(host.exit);
}

if (import.meta.main) run();
