/** What tagging can be asked for. */

import { booleanOption, choiceOption, invalidOption } from "../../errors.ts";
import { REPLAYGAIN_LUFS } from "../../standard/units.ts";
import { checkStyle, type TagStyle } from "../../tags/style.ts";
import type { AlbumOptions } from "../scan/albums.ts";
import { checkScanOptions, type ScanFilesOptions } from "../scan/options.ts";
import { host } from "../system/host.ts";

/** The settings of {@linkcode tagFiles}. */
export interface TagOptions extends
  TagStyle,
  Pick<
    ScanFilesOptions,
    "jobs" | "ffmpeg" | "exclude" | "albumsBy" | "dualMono" | "signal" | "onProgress" | "optionNames"
  > {
  /** `false` writes track gains alone. Default `true`. */
  album?: boolean;
  /** An album's gain is for all its tracks as one programme, by default, or is its loudest track's. */
  albumGain?: "pooled" | "loudest";
  /** The level in LUFS that the gains lead to. Default -18. Opus's R128 tags lead to -23 whatever it is. */
  reference?: number;
  /** Which gains are lowered so that the peak does not clip. `"positive"`, the default, lowers none below 0 dB. */
  clip?: "never" | "positive" | "always";
  /** Writes true peaks instead of sample peaks. */
  truePeak?: boolean;
  /** Passes over an album, or without `album` a track, that has its gains. An album's must all agree. */
  skipTagged?: boolean;
  /** Removes all gain tags, and measures nothing. */
  remove?: boolean;
  /** Gives the results that writing would, and writes nothing. */
  dryRun?: boolean;
  /** Gives each new file the old one's time of modification. */
  keepTimes?: boolean;
  /** Writes the gains of tracks and albums that are not complete. */
  force?: boolean;
  /** Writes a file that has other hard links, which then keep the old tags. */
  splitLinks?: boolean;
  /** Writes a file whose owner cannot be kept. It becomes this user's, and keeps its group and its mode. */
  takeOwnership?: boolean;
}

/** The options that have no default, or that a scan checks. */
type PassedOn = keyof TagStyle | keyof ScanFilesOptions;

/** The options, checked, and with their defaults. */
export type TagSettings = TagOptions & Required<Omit<TagOptions, PassedOn>> & AlbumOptions & {
  album: boolean;
  truePeak: boolean;
  /** For a dry run. It asks once for each folder, since under Deno that starts a program. */
  isWritable(folder: string): Promise<boolean>;
};

export const ALBUM_GAINS = ["pooled", "loudest"] as const;
export const CLIP_MODES = ["never", "positive", "always"] as const;
const REFERENCE_RANGE = { min: -40, max: -5 };

function rememberingWritability(): TagSettings["isWritable"] {
  const answers = new Map<string, Promise<boolean>>();
  return (folder) => {
    if (!answers.has(folder)) answers.set(folder, host.isWritable(folder));
    return answers.get(folder)!;
  };
}

export function resolveTagOptions(options: TagOptions): TagSettings {
  const { ffmpeg, probeOf, excludes, albumsBy } = checkScanOptions(options);
  checkStyle(options);
  const { reference = REPLAYGAIN_LUFS } = options;
  const { min, max } = REFERENCE_RANGE;
  if (typeof reference !== "number" || !(reference >= min && reference <= max)) {
    throw invalidOption("reference", `a level from ${min} to ${max} LUFS`, reference);
  }
  const isOn = (name: keyof TagOptions): boolean => booleanOption(name, options[name], false);
  return {
    ...options,
    ffmpeg,
    probeOf,
    excludes,
    albumsBy,
    reference,
    album: booleanOption("album", options.album, true),
    albumGain: choiceOption("albumGain", options.albumGain ?? "pooled", ALBUM_GAINS),
    clip: choiceOption("clip", options.clip ?? "positive", CLIP_MODES),
    truePeak: isOn("truePeak"),
    skipTagged: isOn("skipTagged"),
    remove: isOn("remove"),
    dryRun: isOn("dryRun"),
    keepTimes: isOn("keepTimes"),
    force: isOn("force"),
    splitLinks: isOn("splitLinks"),
    takeOwnership: isOn("takeOwnership"),
    isWritable: rememberingWritability(),
  };
}

export function hasAlbumGains({ album, remove }: TagSettings): boolean {
  return album && !remove;
}
