/** `kweight normalize`: writes a file at its target. */

import { noteOnAim } from "../delivery/check.ts";
import { failureOf } from "../delivery/results.ts";
import { printable } from "../display/text.ts";
import { describeTarget } from "../display/verdict.ts";
import {
  type NormalizedFile,
  type NormalizedFiles,
  normalizeFiles,
  type NormalizeFilesOptions,
} from "../files/normalize/normalize_files.ts";
import { withOwnSeparators } from "../files/system/paths.ts";
import { type Depth, TargetError } from "../normalize/options.ts";
import { numberFlag, parseFlags, usageError } from "./flags.ts";
import { INPUT_VALUES, inputFlags } from "./input_flags.ts";
import { EXIT_STATUS } from "./status.ts";
import { formatTable } from "./table.ts";
import { TARGET_VALUES, targetFlags } from "./target_flags.ts";
import { complain, print, progressBar, toJson, untilInterrupted } from "./terminal.ts";

const HELP = `kweight normalize: write a copy of a file at a loudness target

Usage:
  kweight normalize --target T [--limit] -o OUT IN
  kweight normalize --target T [--limit] --album -o FOLDER FILE... | FOLDER...

  --target T        A level in LUFS, such as -16, or a preset (see kweight --help)
  --limit           Hold the true-peak ceiling with a limiter, where one gain cannot
  -o, --output OUT  The new file. Its extension gives its format: .wav, .flac, .mp3
                    and .ogg; and through ffmpeg .opus, .m4a, .mov, .mkv and others
  --bits 16|24|32|float
                    For lossless output; the source's by default
  --bitrate KBPS    For lossy output
  --album           Give all the tracks one gain, and write them into a folder
  --format EXT      With --album, the new files' extension; each source's by default
  --force           Replace OUT if it exists. An input is never replaced
  --json            Print JSON instead of a table
  -h, --help        Print this

These are as in kweight --help: --dialogue, --max-true-peak, --max-short-term, --streams,
--select, --start, --end, --channels, --dual-mono, --raw, --rate and --no-ffmpeg.

Exit status: 0; 1 if the target cannot be met; 2 if the call or a file was bad.
Nothing is written unless it is 0.
`;

const SWITCHES = ["help", "limit", "album", "force", "json", "dialogue", "dual-mono", "no-ffmpeg"] as const;
const VALUES = [...INPUT_VALUES, ...TARGET_VALUES, "output", "bits", "bitrate", "format"] as const;

interface NormalizeCall {
  paths: string[];
  options: NormalizeFilesOptions;
  json: boolean;
}

function parseNormalizeCall(args: readonly string[]): NormalizeCall | "help" {
  const { flags, positionals: paths } = parseFlags(args, SWITCHES, VALUES);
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
    force: flags.force,
    ffmpeg: !flags["no-ffmpeg"],
  };
  return { paths, options, json: !!flags.json };
}

function describeLimiting({ output, deepestReduction, limitedShare, centredShare }: NormalizedFile): string[] {
  if (deepestReduction === undefined || limitedShare === undefined) return [];
  const time = (share: number): string => `${(100 * share).toFixed(1)}% of the time`;
  const depth = `by at most ${deepestReduction.toFixed(1)} dB`;
  const limited = limitedShare > 0 ? `limited ${time(limitedShare)}, ${depth}.` : "not limited.";
  const centred = centredShare ? ` A DC offset was taken out ${time(centredShare)}, to make room for peaks.` : "";
  return [`${printable(output)}: ${limited}${centred}\n`];
}

/** The new files, as a check of them would print them, and what was done. */
function formatResults({ tracks, album }: NormalizedFiles): string {
  const written = tracks.map(({ output, report }) => ({ file: output, ...report }));
  const table = formatTable({ tracks: written, album: album ? { ...album, verdict: undefined } : undefined });
  const [{ gain, verdict = album!.verdict! }] = tracks;
  const done = `Gain ${gain > 0 ? "+" : ""}${gain.toFixed(2)} dB. ${describeTarget(verdict.target)}\n`;
  const aim = noteOnAim(album ?? tracks[0].report, verdict.target).map((note) => `${note}\n`);
  return [table, "\n", done, ...aim, ...tracks.flatMap(describeLimiting)].join("");
}

export async function runNormalize(args: readonly string[]): Promise<number> {
  const call = parseNormalizeCall(args);
  if (call === "help") {
    print(HELP);
    return EXIT_STATUS.ok;
  }
  const { paths, options, json } = call;
  const bar = progressBar();
  try {
    const results = await untilInterrupted((signal) =>
      normalizeFiles(paths, { ...options, signal, onProgress: bar?.update })
    )
      .finally(bar?.clear);
    print(json ? toJson(results) : formatResults(results));
    for (const { output, warnings } of json ? [] : results.tracks) {
      for (const warning of warnings) complain(`${output}: warning: ${warning}`);
    }
    return EXIT_STATUS.ok;
  } catch (error) {
    if (!(error instanceof TargetError)) throw error;
    if (json) print(toJson({ ...failureOf(error), reachable: error.reachable }));
    complain(`${error.message} Nothing was written.`);
    return EXIT_STATUS.failedCheck;
  }
}
