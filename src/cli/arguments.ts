import { type AnalyzeOptions, checkOptions } from "../batch/options.ts";
import { targets } from "../delivery/targets.ts";
import { choiceOption } from "../errors.ts";
import { ALBUMS_BY } from "../files/scan/options.ts";
import { choiceFlag, numberFlag, type Output, outputFlag, parseFlags, usageError } from "./flags.ts";
import { INPUT_VALUES, inputFlags } from "./input_flags.ts";
import { type GivenTarget, TARGET_VALUES, targetFlags } from "./target_flags.ts";

export const HELP = `kweight: EBU R128 / ITU-R BS.1770 loudness

Usage:
  kweight [options] FILE... | FOLDER... | -
  kweight --live [options] -
  kweight --benchmark [FILE... | FOLDER...]
  kweight tag [options] FOLDER... | FILE...          (see kweight tag --help)
  kweight normalize --target T [--limit] -o OUT IN   (see kweight normalize --help)
  kweight serve [--host 127.0.0.1] [--port 8000]     (see kweight serve --help)

Output:
  --album           Also measure all the tracks as one album
  --albums          Also measure each folder as an album; CD1, Disc 2 join their parent
  --albums-by tags  As --albums, but also split a folder by its album tags
  --json, --csv     Print JSON or CSV instead of a table
  --timeline        With --json, add the levels every 100 ms
  --dialogue        Also measure the loudness of the stretches with speech
  --plot OUT.svg    Draw each track's loudness over time
  --report OUT.html Write a report to send or print
  --live            Meter a stream as it arrives; Ctrl-C prints the report
  --list-streams    List each file's audio streams instead of measuring

Checking:
  --target T        A level such as -16, which means ±1 LU and -1 dBTP, or a preset:
                    ${Object.keys(targets).slice(0, 5).join(", ")},
                    ${Object.keys(targets).slice(5, 11).join(", ")},
                    ${Object.keys(targets).slice(11).join(", ")}
  --tolerance LU, --max-true-peak DBTP, --max-short-term LUFS
                    In place of the target's own

Input:
  --exclude GLOB    Leave out the files and folders that match; it may be repeated
  --streams 7,8     These audio streams, side by side, as one programme; or 1-6
  --join            Mono files such as Mix.L.wav and Mix.R.wav, as one programme
  --select 7,8      Only these channels; or 1-6
  --start TIME      Only from this time on, such as 30, 1:02:03.5 or the timecode 10:00:00:00
  --end TIME        Only up to this time
  --cue             Measure a disc image as its tracks and as an album
  --channels L,R,...  Channel positions, a layout such as 5.1, or a count
  --dual-mono       Count mono as it sounds from two loudspeakers (+3 LU)
  --raw FORMAT      Headerless PCM such as s16le; needs --rate and --channels
  --rate HZ         The sample rate of --raw
  --no-ffmpeg       Never hand a file that has no decoder here to ffmpeg

Speed:
  --backend auto|gpu|cpu
  --jobs N          Threads; one a core by default
  --benchmark       Time the CPU, the GPU and both, on the files or on generated music
  --no-true-peak    Leave out the true peak

  -h, --help        Print this
  -V, --version     Print the version

Exit status: 0; 1 if a --target check failed; 2 if the call or any file was bad.
`;

// deno-fmt-ignore
const SWITCHES = [
  "help", "version", "album", "albums", "cue", "json", "csv", "timeline", "live", "list-streams", "dual-mono",
  "dialogue", "no-ffmpeg", "no-true-peak", "benchmark", "join",
] as const;
const VALUES = [
  ...INPUT_VALUES,
  ...TARGET_VALUES,
  "plot",
  "report",
  "backend",
  "jobs",
  "exclude",
  "albums-by",
] as const;
const BENCHMARK_FLAGS = ["benchmark", "jobs", "json", "no-ffmpeg"];

/** A call to measure, checked. */
export interface Call {
  paths: string[];
  options: AnalyzeOptions;
  output: Output;
  album: boolean;
  albums: boolean;
  albumsBy?: typeof ALBUMS_BY[number];
  cue: boolean;
  join: boolean;
  listStreams: boolean;
  benchmark: boolean;
  /** Whether the timeline is printed. It is also recorded for a plot or a report. */
  timeline: boolean;
  live: boolean;
  ffmpeg: boolean;
  exclude?: string[];
  check?: GivenTarget;
  plot?: string;
  report?: string;
}

export function parseCall(args: readonly string[]): Call | "help" | "version" {
  const { flags, lists, positionals: paths } = parseFlags(args, SWITCHES, VALUES);
  if (flags.help) return "help";
  if (flags.version) return "version";
  if (paths.length === 0 && !flags.benchmark) throw usageError("Give a file, a folder, or - for standard input.");
  const output = outputFlag(flags);
  if (flags.timeline && !flags.json) throw usageError("--timeline needs --json.");
  if (flags.plot !== undefined && !/\.svg$/i.test(flags.plot)) {
    throw usageError("--plot needs a file name that ends in .svg.");
  }
  if (flags.report !== undefined && !/\.html?$/i.test(flags.report)) {
    throw usageError("--report needs a file name that ends in .html.");
  }
  if (flags.live && (paths.length > 1 || flags.album || flags.cue || flags.csv || flags.backend === "gpu")) {
    throw usageError("--live meters one stream on the CPU, without --album, --cue or --csv.");
  }
  const albumsBy = choiceFlag("--albums-by", flags["albums-by"], ALBUMS_BY);
  const albums = flags.albums === true || albumsBy !== undefined;
  if (albums && (flags.album || flags.live || flags.plot || flags.report)) {
    throw usageError("--albums goes folder by folder, without --album, --live, --plot or --report.");
  }
  if (flags.join && (albums || flags.cue || flags.live || flags["list-streams"])) {
    throw usageError("--join makes one programme of files, without --albums, --cue, --live or --list-streams.");
  }
  if (flags["list-streams"] && (flags.live || flags.csv || flags.target || flags.plot || flags.report)) {
    throw usageError("--list-streams measures nothing, and prints a table or --json.");
  }
  if (flags.benchmark && Object.keys(flags).some((flag) => !BENCHMARK_FLAGS.includes(flag))) {
    throw usageError("--benchmark takes only --jobs, --json and --no-ffmpeg.");
  }

  const check = targetFlags(flags);
  const options: AnalyzeOptions = {
    ...inputFlags(flags),
    backend: choiceOption("--backend", flags.backend ?? "auto", ["auto", "gpu", "cpu"] as const),
    jobs: numberFlag(flags.jobs),
    truePeak: !flags["no-true-peak"],
    timeline: flags.timeline || flags.plot !== undefined || flags.report !== undefined,
    dialogue: flags.dialogue,
    codec: flags.report !== undefined,
    target: check?.target,
  };
  checkOptions(options);
  return {
    paths,
    options,
    output,
    album: !!(flags.album || flags.cue),
    albums,
    albumsBy,
    cue: !!flags.cue,
    join: !!flags.join,
    listStreams: !!flags["list-streams"],
    benchmark: !!flags.benchmark,
    timeline: !!flags.timeline,
    live: !!flags.live,
    ffmpeg: !flags["no-ffmpeg"],
    exclude: lists.exclude,
    check,
    plot: flags.plot,
    report: flags.report,
  };
}
