/**
 * Normalises files by their paths.
 *
 * The levels are the business of src/normalize. This file gives it the sources, and for each a destination that writes
 * a draft, with one of our own encoders or with ffmpeg. The drafts take their real names only when every one of them is
 * right.
 */

import { check, type Verdict } from "../../delivery/check.ts";
import { type AlbumResult, gatherAlbum } from "../../delivery/results.ts";
import { sharedFolder } from "../../display/text.ts";
import { booleanOption, invalidOption, LoudnessError } from "../../errors.ts";
import {
  type CommonNormalizeOptions,
  type Normalized,
  resolveSettings,
  type Settings,
} from "../../normalize/options.ts";
import type { Track } from "../../normalize/passes.ts";
import { planTarget, reachTarget } from "../../normalize/reach.ts";
import type { Task } from "../../normalize/trials.ts";
import { type Capacity, FORMATS, type OutputFormat, specify } from "../../normalize/writers/formats.ts";
import {
  type Destination,
  type Encoder,
  type Specification,
  type Writer,
  writerOf,
} from "../../normalize/writers/writer.ts";
import { nameOption } from "../../option_names.ts";
import { emptyMetadata } from "../../tags/metadata/metadata.ts";
import { FfmpegEncoder, videoSourceOf } from "../ffmpeg/encoder.ts";
import { readFileMetadata } from "../ffmpeg/metadata.ts";
import { ffmpegFormatFor, isWritable } from "../ffmpeg/output_formats.ts";
import { pathInput, probing } from "../scan/inputs.ts";
import { fileError } from "../system/file.ts";
import { host, nodeFs, nodePath } from "../system/host.ts";
import { OutputFile } from "../system/output_file.ts";
import { checkPaths, kindOf, STANDARD_INPUT } from "../system/paths.ts";
import { changedError, hasChanged, identityOf, stampOf } from "../system/stamp.ts";
import { findTracks, type Found } from "../system/walk.ts";

/** The settings of {@linkcode normalizeFiles}. */
export interface NormalizeFilesOptions extends CommonNormalizeOptions {
  /** The file to write, whose extension gives its format; with `album`, the folder. */
  output: string;
  /** Gives all the files, and the tracks in and below folders, one gain. */
  album?: boolean;
  /** With `album`, the extension of the new files. Default: each source's own. */
  format?: string;
  /** Replaces files that exist. An input is never replaced. */
  force?: boolean;
  /** `false` never runs ffmpeg, to read or to write. Default `true`. */
  ffmpeg?: boolean;
}

/** A file that has been written. */
export interface NormalizedFile extends Normalized {
  /** The path of the source. */
  file: string;
  /** The path of the new file. */
  output: string;
  /** The new file's report, checked against the target. The tracks of an album have none. */
  verdict?: Verdict;
}

/** What {@linkcode normalizeFiles} gives. */
export interface NormalizedFiles {
  /** In the order given. */
  tracks: NormalizedFile[];
  /** The new files as one album, if that was asked for. */
  album?: AlbumResult;
}

const OWN_FORMATS = new Map<string, OutputFormat>(
  [["wav", "wav"], ["wave", "wav"], ["bwf", "wav"], ["rf64", "wav"], ["flac", "flac"], ["mp3", "mp3"], ["ogg", "ogg"], [
    "oga",
    "ogg",
  ]],
);

function checkIsFile({ path, error }: Found): string {
  if (error) throw new LoudnessError(error.code, `${path}: ${error.message}`);
  if (path !== STANDARD_INPUT && kindOf(path) !== "other") return path;
  throw new LoudnessError("invalid-option", "The audio is read several times, so it must be in a regular file.");
}

async function findSources(paths: string[], isAlbum: boolean, options: NormalizeFilesOptions): Promise<string[]> {
  const { ffmpeg = true, signal, optionNames } = options;
  if (isAlbum) return (await findTracks(paths, { probeOf: probing(ffmpeg), signal })).map(checkIsFile);
  const album = nameOption(optionNames, "album");
  if (paths.length > 1) throw new LoudnessError("invalid-option", `Give one file, or use ${album} for several.`);
  if (kindOf(paths[0]) === "folder") {
    throw new LoudnessError("invalid-option", `${paths[0]} is a folder, which needs ${album}.`);
  }
  return [checkIsFile({ path: paths[0] })];
}

/** Each keeps its path below the folder that they share, so that the discs of an album stay apart. */
function outputsInFolder(sources: readonly string[], folder: string, format: string | undefined): string[] {
  const { basename, extname, join, resolve, sep } = nodePath();
  const whole = sources.map((path) => resolve(path));
  const shared = sharedFolder(whole, sep);
  const outputs = whole.map((path) => {
    const name = shared ? path.slice(shared.length) : basename(path);
    return join(folder, format === undefined ? name : `${name.slice(0, name.length - extname(name).length)}.${format}`);
  });
  const twice = outputs.find((path, index) => outputs.indexOf(path) < index);
  if (twice) throw new LoudnessError("invalid-option", `Two of the files would both be written to ${twice}.`);
  return outputs;
}

function checkExtension({ path, extension }: OutputFile): void {
  if (isWritable(extension)) return;
  throw new LoudnessError("invalid-option", `${path} needs the extension of an audio format, such as .wav or .flac.`);
}

async function destinationOf(
  path: string,
  track: Track,
  file: OutputFile,
  settings: Settings,
  ffmpeg: boolean,
): Promise<Destination> {
  const metadata = settings.fileOptions.raw ? emptyMetadata() : await readFileMetadata(path, ffmpeg);
  const ownName = OWN_FORMATS.get(file.extension);
  const isSurroundVorbis = ownName === "ogg" && ffmpeg && track.report.channels.length > FORMATS.ogg.maxChannels;
  const destination = (
    specification: Specification,
    { depths }: Capacity,
    open: () => Encoder | Promise<Encoder>,
  ): Destination => ({
    isLossy: depths.length === 0,
    async open(): Promise<Writer> {
      await file.restart();
      return writerOf(await open(), specification, () => pathInput(file.draftPath, ffmpeg));
    },
  });
  if (ownName && !isSurroundVorbis) {
    const format = FORMATS[ownName];
    const specification = specify(track, metadata, format, settings);
    return destination(specification, format, () => format.open(file, specification));
  }
  const format = ffmpegFormatFor(file.extension, track, settings);
  if (!ffmpeg) {
    throw new LoudnessError("unsupported-format", `${format.name} is written by ffmpeg, which is turned off.`);
  }
  // Some of ffmpeg's encoders take surrounds only as the back pair, whatever the source calls them.
  const channelMask = format.depths.length === 0 ? undefined : metadata.channelMask || undefined;
  const specification = specify(track, { ...metadata, channelMask }, format, settings);
  const source = format.holdsVideo ? await videoSourceOf(path, track, settings) : undefined;
  return destination(specification, format, () => new FfmpegEncoder({ format, specification, settings, file, source }));
}

/** Makes the folders that `files` are to be in, and gives a function that takes away those that have stayed empty. */
function makeFolders(files: readonly OutputFile[]): () => void {
  const made: string[] = [];
  function make(folder: string): void {
    if (kindOf(folder) !== "nothing") return;
    make(nodePath().dirname(folder));
    nodeFs().mkdirSync(folder);
    made.unshift(folder);
  }
  try {
    for (const { path } of files) make(nodePath().dirname(path));
  } catch (error) {
    throw fileError(error, "write");
  }
  return () => {
    for (const folder of made) {
      if (host.list(folder).length === 0) nodeFs().rmdirSync(folder);
    }
  };
}

/**
 * Writes a file, or an album, at a target level, as `kweight normalize` does. No file appears until all are right. It
 * throws a `TargetError` if the target cannot be met.
 *
 * @example
 * ```ts ignore
 * import { normalizeFiles } from "@kweight/loudness/files";
 *
 * const { tracks } = await normalizeFiles("mix.wav", { target: "ebu-r128", limit: true, output: "delivery.wav" });
 * console.log(tracks[0].gain, tracks[0].report.integrated);
 * ```
 */
export async function normalizeFiles(
  paths: string | Iterable<string>,
  options: NormalizeFilesOptions,
): Promise<NormalizedFiles> {
  const settings = resolveSettings(options);
  const { output, format } = options;
  const isAlbum = booleanOption("album", options.album, false);
  const force = booleanOption("force", options.force, false);
  const ffmpeg = booleanOption("ffmpeg", options.ffmpeg, true);
  if (typeof output !== "string" || output === "") throw invalidOption("output", "a path", output);
  if (format !== undefined && !(isAlbum && /^\w+$/.test(format))) {
    throw invalidOption("format", "an extension such as flac, and is only for an album", format);
  }
  const sources = await findSources(checkPaths(paths), isAlbum, options);
  const identities = new Set(sources.map(identityOf));
  const outputs = isAlbum ? outputsInFolder(sources, output, format) : [output];
  const files = outputs.map((path) => new OutputFile(path, identities, force, options.optionNames));
  files.forEach(checkExtension);
  const stamps = sources.map(stampOf);
  const tasks = sources.map((path, n): Task => ({
    name: path,
    origin: { input: pathInput(path, ffmpeg) },
    destination: (track) => destinationOf(path, track, files[n], settings, ffmpeg),
  }));

  const removeEmptyFolders = makeFolders(isAlbum ? files : []);
  try {
    const results = await reachTarget(await planTarget(tasks, settings));
    const losses: string[] = [];
    for (const file of files) losses.push(...await file.flush());
    results[0].warnings.push(...new Set(losses));
    if (sources.some((path, n) => hasChanged(path, stamps[n]))) throw changedError();
    for (const file of files) await file.commit();
    const tracks = results.map((result, n) => ({ file: sources[n], output: outputs[n], ...result }));
    if (!isAlbum) return { tracks: [{ ...tracks[0], verdict: check(tracks[0].report, settings.target) }] };
    const album = gatherAlbum(tracks.map(({ report }) => report.summary), tracks.length)!;
    return { tracks, album: { ...album, verdict: check(album, settings.target) } };
  } finally {
    for (const file of files) await file.discard();
    removeEmptyFolders();
  }
}
