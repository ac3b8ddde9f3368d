/** Runs ffmpeg: with no shell, and on local files only. */

import { concat } from "../../io/reader.ts";
import { nodeProcess } from "../system/host.ts";

/** The most of what ffmpeg says that is kept. */
const MAX_LOG_LENGTH = 2 ** 20;

export interface FfmpegRun {
  /** Writes to its standard input, which `undefined` ends. It waits while the pipe is full, and never fails. */
  feed(bytes: Uint8Array | undefined): Promise<void>;
  /** Its standard output. */
  output: AsyncIterable<Uint8Array>;
  /** Its exit status, which is `null` if it was stopped, and all that it said. */
  ended: Promise<{ status: number | null; log: string }>;
  stop(): void;
}

/** In MPEG's streams, ffmpeg starts its clock with the streams that it reads, unless it is given any offset. */
export const FROM_START_OF_FILE: string[] = ["-itsoffset", "0.000001"];

/**
 * The arguments that name `path` as the input, up to the byte `end` if that is given. The protocol keeps a name from
 * being taken for an option or a URL.
 */
export function inputArguments(path: string, end?: number): string[] {
  // A layout that the file does not state is left for us to guess, and to warn of.
  const noGuess = ["-guess_layout_max", "0"];
  if (end === undefined) return [...noGuess, "-protocol_whitelist", "file", "-i", `file:${path}`];
  return [...noGuess, "-protocol_whitelist", "file,subfile", "-i", `subfile,,start,0,end,${end},,:file:${path}`];
}

/**
 * Gives `undefined` if ffmpeg is not on the PATH, or may not be run. `takeLine` sees each line that it says, as it
 * comes, and keeps it out of the log by giving true.
 */
export function startFfmpeg(args: readonly string[], takeLine?: (line: string) => boolean): FfmpegRun | undefined {
  const { spawn } = nodeProcess().getBuiltinModule("node:child_process");
  try {
    const child = spawn("ffmpeg", ["-nostdin", "-hide_banner", ...args], { stdio: "pipe" });
    // A failure to start shows in the missing process ID.
    child.on("error", () => {});
    if (child.pid === undefined) return undefined;
    // A run that ends early says why itself.
    child.stdin.on("error", () => {});
    let log = "";
    let unfinishedLine = "";
    child.stderr.setEncoding("utf8").on("data", (text) => {
      const lines = (unfinishedLine + text).split("\n");
      unfinishedLine = lines.pop()!.slice(0, MAX_LOG_LENGTH);
      for (const line of lines) {
        if (!takeLine?.(line) && log.length < MAX_LOG_LENGTH) log += `${line}\n`;
      }
    });
    return {
      feed: (bytes) =>
        new Promise((resolve) => {
          if (bytes) child.stdin.write(bytes, () => resolve());
          else child.stdin.end(() => resolve());
        }),
      output: child.stdout,
      ended: new Promise((resolve) => child.on("close", (status) => resolve({ status, log: log + unfinishedLine }))),
      stop(): void {
        child.kill("SIGKILL");
        child.stdin.destroy();
        child.stdout.destroy();
      },
    };
  } catch {
    return undefined;
  }
}

/** What a short run writes and says. Both are empty if ffmpeg cannot be run. */
export async function runFfmpeg(args: readonly string[]): Promise<{ output: Uint8Array; log: string }> {
  const run = startFfmpeg(args);
  const chunks: Uint8Array[] = [];
  for await (const chunk of run?.output ?? []) chunks.push(chunk);
  const ended = await run?.ended;
  return { output: concat(chunks), log: ended?.log ?? "" };
}

/** All that a short run prints, on either stream. */
export async function askFfmpeg(args: readonly string[]): Promise<string> {
  const { output, log } = await runFfmpeg(args);
  return new TextDecoder().decode(output) + log;
}
