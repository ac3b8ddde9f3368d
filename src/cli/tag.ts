/** `kweight tag`: measures a library, and writes its gain tags. */

import { ALBUMS_BY } from "../files/scan/options.ts";
import { ALBUM_GAINS, CLIP_MODES, type TagOptions } from "../files/tag/options.ts";
import { tagFiles } from "../files/tag/tag_files.ts";
import { OPUS_CHOICES } from "../tags/style.ts";
import { choiceFlag, FLAG_NAMES, numberFlag, type Output, outputFlag, parseFlags, usageError } from "./flags.ts";
import { EXIT_STATUS } from "./status.ts";
import { TagPrinter } from "./tag_output.ts";
import { print, progressBar, untilInterrupted } from "./terminal.ts";

const HELP = `kweight tag: write ReplayGain 2.0 tags, and change nothing else

Usage:
  kweight tag [options] FOLDER... | FILE...

Each folder is an album; folders such as CD1, Disc 2 and Side A join their parent's.

Gains:
  --no-album            Write track gains alone
  --albums-by tags      Also split a folder by its album tags (default: folder)
  --album-gain loudest  Give an album its loudest track's gain (default: pooled)
  --reference LUFS      The level that the gains lead to (default: -18)
  --clip never|positive|always
                        Which gains are lowered so that the peak does not clip
                        (default: positive)
  --true-peak           Write true peaks instead of sample peaks
  --dual-mono           Count mono as it sounds from two loudspeakers (+3 LU)
  --opus r128|replaygain|both
                        Which tags Opus gets (default: r128, and ReplayGain's too
                        where a file has them)
  --lowercase           Write the tags' names in lower case

Files:
  --exclude GLOB        Leave out the files and folders that match; it may be repeated
  --skip-tagged         Pass over albums whose tracks all have their gains
  --remove              Remove gain tags instead
  --dry-run             Show the old gains and what would be done, and write nothing
  --keep-times          Keep each file's time of modification
  --force               Also write the gains of incomplete tracks and albums
  --split-links         Also write files that have other hard links
  --take-ownership      Also write files whose owner cannot be kept; they become yours

  --json, --csv         Print JSON or CSV instead of tables
  --quiet               Print no tables and no count, only warnings and errors
  --jobs N              Threads; one a core by default
  --no-ffmpeg           Never hand a file that has no decoder here to ffmpeg
  -h, --help            Print this

Exit status: 0; 2 if the call or any file was bad, or the run was interrupted.
`;

// deno-fmt-ignore
const SWITCHES = [
  "help", "no-album", "true-peak", "dual-mono", "lowercase", "skip-tagged", "remove", "dry-run", "keep-times", "force",
  "split-links", "take-ownership", "json", "csv", "quiet", "no-ffmpeg",
] as const;
const VALUES = ["albums-by", "album-gain", "reference", "clip", "opus", "exclude", "jobs"] as const;

interface TagCall {
  paths: string[];
  options: TagOptions;
  output: Output;
  isQuiet: boolean;
}

function parseTagCall(args: readonly string[]): TagCall | "help" {
  const { flags, lists, positionals: paths } = parseFlags(args, SWITCHES, VALUES);
  if (flags.help) return "help";
  if (paths.length === 0) throw usageError("Give a folder or a file to tag.");
  if (flags["no-album"] && flags["album-gain"]) throw usageError("Give either --no-album or --album-gain, not both.");
  if (flags.remove && (flags["skip-tagged"] || flags["no-album"])) {
    throw usageError("--remove takes out all gain tags, so --skip-tagged and --no-album cannot be given with it.");
  }
  const options: TagOptions = {
    album: !flags["no-album"],
    albumsBy: choiceFlag("--albums-by", flags["albums-by"], ALBUMS_BY),
    albumGain: choiceFlag("--album-gain", flags["album-gain"], ALBUM_GAINS),
    reference: numberFlag(flags.reference),
    clip: choiceFlag("--clip", flags.clip, CLIP_MODES),
    opus: choiceFlag("--opus", flags.opus, OPUS_CHOICES),
    lowercase: flags.lowercase,
    truePeak: flags["true-peak"],
    dualMono: flags["dual-mono"],
    exclude: lists.exclude,
    skipTagged: flags["skip-tagged"],
    remove: flags.remove,
    dryRun: flags["dry-run"],
    keepTimes: flags["keep-times"],
    force: flags.force,
    splitLinks: flags["split-links"],
    takeOwnership: flags["take-ownership"],
    jobs: numberFlag(flags.jobs),
    ffmpeg: !flags["no-ffmpeg"],
    optionNames: FLAG_NAMES,
  };
  return { paths, options, output: outputFlag(flags), isQuiet: !!flags.quiet };
}

export async function runTag(args: readonly string[]): Promise<number> {
  const call = parseTagCall(args);
  if (call === "help") {
    print(HELP);
    return EXIT_STATUS.ok;
  }
  const { paths, options, output, isQuiet } = call;
  const bar = isQuiet ? undefined : progressBar();
  const printer = new TagPrinter({
    output,
    isQuiet,
    isDryRun: !!options.dryRun,
    isByTags: options.albumsBy === "tags",
  });
  try {
    await untilInterrupted(async (signal) => {
      for await (const album of tagFiles(paths, { ...options, signal, onProgress: bar?.update })) {
        bar?.clear();
        printer.add(album);
      }
    });
  } finally {
    bar?.clear();
    printer.end();
  }
  return printer.counts.failed > 0 ? EXIT_STATUS.error : EXIT_STATUS.ok;
}
