/** `kweight normalize`: writes a file at its target. */

import { failureOf } from "../delivery/results.ts";
import { isBatch, normalizeEach, normalizeFiles } from "../files/normalize/normalize_files.ts";
import type { NormalizeFilesOptions } from "../files/normalize/results.ts";
import { withOwnSeparators } from "../files/system/paths.ts";
import { type Depth, TargetError } from "../normalize/options.ts";
import { numberFlag, type Output, outputFlag, parseFlags, usageError } from "./flags.ts";
import { INPUT_VALUES, inputFlags } from "./input_flags.ts";
import { OutcomePrinter, printWritten } from "./normalize_output.ts";
import { EXIT_STATUS } from "./status.ts";
import { TARGET_VALUES, targetFlags } from "./target_flags.ts";
import { complain, print, progressBar, toJson, untilInterrupted } from "./terminal.ts";

const HELP = `kweight normalize: write copies of files at a loudness target

Usage:
  kweight normalize --target T [--limit] -o OUT IN
  kweight normalize --target T [--limit] [--album] -o FOLDER FILE... | FOLDER...

  --target T        A level in LUFS, such as -16, or a preset (see kweight --help)
  --limit           Hold the true-peak ceiling with a limiter, where one gain cannot
  -o, --output OUT  The new file. Its extension gives its format: .wav, .flac, .mp3
                    and .ogg; and through ffmpeg .opus, .m4a, .mov, .mkv and others
  --bits 16|24|32|float
                    For lossless output; the source's by default
  --bitrate KBPS    For lossy output; the source's by default, in its own codec
  --album           Give all the tracks one gain. Without it, each gets its own
  --format EXT      Into a folder, the new files' extension; each source's by default
  --all-streams     Bring each audio stream to the target by itself, in one file
  --only-lower      Never raise a level
  --within LU       Leave a level that is this close to the target
  --force           Replace outputs that exist, which a batch otherwise passes over
  --dry-run         Measure, and say what would be done
  --json, --csv     Print JSON or CSV instead of a table
  -h, --help        Print this

These are as in kweight --help: --dialogue, --max-true-peak, --max-short-term, --streams,
--select, --start, --end, --channels, --dual-mono, --raw, --rate, --exclude, --jobs and
--no-ffmpeg.

Exit status: 0; 1 if the target cannot be met; 2 if the call or a file was bad.
A file or an album is written only if it is 0. In a batch, a bad file stops no other.
An input is never replaced.
`;

// deno-fmt-ignore
const SWITCHES = [
  "help", "limit", "album", "all-streams", "only-lower", "force", "dry-run", "json", "csv", "dialogue", "dual-mono",
  "no-ffmpeg",
] as const;
const VALUES = [
  ...INPUT_VALUES,
  ...TARGET_VALUES,
  "output",
  "bits",
  "bitrate",
  "format",
  "within",
  "exclude",
  "jobs",
] as const;

interface NormalizeCall {
  paths: string[];
  options: NormalizeFilesOptions;
  output: Output;
}

function parseNormalizeCall(args: readonly string[]): NormalizeCall | "help" {
  const { flags, lists, positionals: paths } = parseFlags(args, SWITCHES, VALUES);
  if (flags.help) return "help";
  if (paths.length === 0) throw usageError("Give the file to normalise.");
  if (flags.target === undefined) throw usageError("Give a --target, such as -16 or ebu-r128.");
  if (flags.output === undefined) throw usageError("Give -o and the path to write to.");
  const options: NormalizeFilesOptions = {
    ...inputFlags(flags),
    target: targetFlags(flags)!.target,
    dialogue: flags.dialogue,
    output: withOwnSeparators(flags.output),
    limit: flags.limit,
    bits: numberFlag(flags.bits) as Depth | undefined,
    bitrate: numberFlag(flags.bitrate),
    album: flags.album,
    format: flags.format,
    allStreams: flags["all-streams"],
    onlyLower: flags["only-lower"],
    within: numberFlag(flags.within),
    force: flags.force,
    dryRun: flags["dry-run"],
    exclude: lists.exclude,
    jobs: numberFlag(flags.jobs),
    ffmpeg: !flags["no-ffmpeg"],
  };
  return { paths, options, output: outputFlag(flags) };
}

/** Prints what becomes of each file as soon as that is known. */
async function runEach({ paths, options, output }: NormalizeCall, signal: AbortSignal): Promise<number> {
  const bar = progressBar();
  const printer = new OutcomePrinter(output);
  const onProgress = ({ fraction }: { fraction: number }): void => bar?.update({ fraction });
  try {
    for await (const outcome of normalizeEach(paths, { ...options, signal, onProgress })) {
      bar?.clear();
      printer.add(outcome);
    }
  } finally {
    bar?.clear();
    printer.end();
  }
  return printer.status;
}

async function runWhole({ paths, options, output }: NormalizeCall, signal: AbortSignal): Promise<number> {
  const bar = progressBar();
  const results = await normalizeFiles(paths, { ...options, signal, onProgress: bar?.update }).finally(bar?.clear);
  printWritten(results, output);
  return EXIT_STATUS.ok;
}

export async function runNormalize(args: readonly string[]): Promise<number> {
  const call = parseNormalizeCall(args);
  if (call === "help") {
    print(HELP);
    return EXIT_STATUS.ok;
  }
  const run = call.options.dryRun || isBatch(call.paths, call.options) ? runEach : runWhole;
  try {
    return await untilInterrupted((signal) => run(call, signal));
  } catch (error) {
    if (!(error instanceof TargetError)) throw error;
    if (call.output === "json") print(toJson({ ...failureOf(error), reachable: error.reachable }));
    complain(`${error.message} Nothing was written.`);
    return EXIT_STATUS.failedCheck;
  }
}
