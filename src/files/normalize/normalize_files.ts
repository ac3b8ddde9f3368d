/**
 * Normalises files by their paths.
 *
 * The levels are the business of src/normalize. This file checks the call, finds the sources and names their outputs.
 * One file or an album is then written whole or not at all (write_files.ts). In a batch, each file is done so by itself
 * (batch.ts).
 */

import { check } from "../../delivery/check.ts";
import { gatherAlbum } from "../../delivery/results.ts";
import { booleanOption, integerOption, invalidOption, LoudnessError, withFileName } from "../../errors.ts";
import { hasAudioName } from "../../formats/extensions.ts";
import { resolveSettings, type Settings } from "../../normalize/options.ts";
import { probing } from "../scan/inputs.ts";
import { removeDraftsBeside } from "../system/draft_names.ts";
import { exclusionOf } from "../system/glob.ts";
import { nodePath } from "../system/host.ts";
import { checkOutput } from "../system/output_file.ts";
import { checkPaths, kindOf, nameOf, realPathOf, STANDARD_INPUT } from "../system/paths.ts";
import { identityOf } from "../system/stamp.ts";
import { findTracks, type Found, isNew } from "../system/walk.ts";
import { Batch, type Entry } from "./batch.ts";
import { failedFile } from "./batch_job.ts";
import type { FileSettings } from "./file_job.ts";
import { checkExtension, NewFolders, outputsIn, rootOf } from "./outputs.ts";
import { isWritten, type NormalizedFiles, type NormalizeFilesOptions, type NormalizeOutcome } from "./results.ts";
import { type Order, withVerdict, writeFiles } from "./write_files.ts";

const MAX_JOBS = 256;

/** A call, checked. */
interface Call {
  kind: "file" | "album" | "batch";
  paths: string[];
  options: NormalizeFilesOptions;
  settings: Settings;
  fileSettings: FileSettings;
  force: boolean;
}

/** Whether each file is brought to the target by itself, into a folder. A shell's wildcard may well match only one. */
export function isBatch(paths: readonly string[], { album, output }: NormalizeFilesOptions): boolean {
  const isIntoFolder = nameOf(output) === "" || kindOf(output) === "folder";
  return !album && (paths.length > 1 || kindOf(paths[0]) === "folder" || isIntoFolder);
}

function checkCall(given: string | Iterable<string>, options: NormalizeFilesOptions): Call {
  const settings = resolveSettings(options);
  const paths = checkPaths(given);
  const { output, format, jobs, streams, select, channels } = options;
  if (typeof output !== "string" || output === "") throw invalidOption("output", "a path", output);
  const isAlbum = booleanOption("album", options.album, false);
  const fileSettings = {
    ffmpeg: booleanOption("ffmpeg", options.ffmpeg, true),
    allStreams: booleanOption("allStreams", options.allStreams, false),
    dryRun: booleanOption("dryRun", options.dryRun, false),
  };
  const each = isBatch(paths, options) ? "batch" : "file";
  const kind = isAlbum ? "album" : each;
  if (format !== undefined && (kind === "file" || !/^\w+$/.test(format))) {
    throw invalidOption("format", "an extension such as flac, and is only for an album or a batch", format);
  }
  if (format !== undefined) checkExtension(`*.${format}`);
  if (jobs !== undefined) integerOption("jobs", jobs, 1, MAX_JOBS);
  if (fileSettings.allStreams && (isAlbum || streams || select || channels !== undefined)) {
    const message = "Each stream gets a gain of its own, so album, streams, select and channels cannot be given.";
    throw new LoudnessError("invalid-option", message);
  }
  if (kind === "batch" && (kindOf(output) === "file" || (kindOf(output) !== "folder" && hasAudioName(output)))) {
    throw new LoudnessError("invalid-option", `Several files go into a folder, and ${output} names a file.`);
  }
  return { kind, paths, options, settings, fileSettings, force: booleanOption("force", options.force, false) };
}

function checkIsFile({ path, error }: Found): void {
  if (error) throw error;
  if (path !== STANDARD_INPUT && kindOf(path) !== "other") return;
  throw new LoudnessError("invalid-option", "The audio is read several times, so it must be in a regular file.");
}

/** What an earlier run has written below a folder that is walked is no source. */
function findSources({ paths, options: { output, exclude, signal }, fileSettings }: Call): Promise<Found[]> {
  const isExcluded = exclusionOf(exclude);
  const outputName = nodePath().basename(realPathOf(output));
  const isOutput = (path: string): boolean =>
    nameOf(path) === outputName && !paths.includes(path) && realPathOf(path) === realPathOf(output);
  const excludes = (path: string): boolean => isOutput(path) || (isExcluded?.(path) ?? false);
  return findTracks(paths, { probeOf: probing(fileSettings.ffmpeg), signal, excludes });
}

function orderOf(file: string, output: string, inputs: ReadonlySet<string>, { force, options }: Call): Order {
  const replaces = checkOutput(output, inputs, force, options.optionNames);
  checkExtension(output);
  return { file, output, replaces };
}

/** An album's tracks keep their paths below the folder that they share, so that its discs stay apart. */
async function* writeTogether(call: Call): AsyncGenerator<NormalizeOutcome, void, undefined> {
  const { kind, paths, options: { output, format }, settings, fileSettings } = call;
  const found: Found[] = kind === "album" ? await findSources(call) : [{ path: paths[0] }];
  for (const file of found) {
    if (file.error) throw withFileName(file.path, file.error);
    checkIsFile(file);
  }
  const sources = found.map(({ path }) => path);
  const inputs = new Set(sources.map(identityOf));
  const outputs = kind === "album" ? outputsIn(output, sources, rootOf(sources), format) : [output];
  const orders = sources.map((file, index) => orderOf(file, outputs[index], inputs, call));
  const folders = new NewFolders();
  try {
    if (!fileSettings.dryRun) removeDraftsBeside(outputs);
    for (const path of kind === "album" && !fileSettings.dryRun ? outputs : []) folders.makeFor(path);
    const results = await writeFiles(orders, settings, fileSettings, true);
    yield* kind === "album" ? results : results.map((result) => withVerdict(result, settings));
  } finally {
    folders.removeEmpty();
  }
}

/** A batch's files keep their paths below what was named, so that a later run with more files gives the same names. */
async function* writeEach(call: Call): AsyncGenerator<NormalizeOutcome, void, undefined> {
  const { paths, options: { output, format, jobs }, settings, fileSettings, force } = call;
  const seen = new Set<string>();
  const found = (await findSources(call)).filter(({ path }) => isNew(nodePath().resolve(path), seen));
  const sources = found.map(({ path }) => path);
  const inputs = new Set(sources.map(identityOf));
  const outputs = outputsIn(output, sources, rootOf(paths), format);
  for (const [index, path] of outputs.entries()) {
    if (!found[index].isFolder && inputs.has(identityOf(path))) checkOutput(path, inputs, true);
  }
  const entries = found.map((source, index): Entry => {
    const names = { file: source.path, output: outputs[index] };
    try {
      checkIsFile(source);
      if (!force && kindOf(names.output) === "file") return { ...names, outcome: "exists", warnings: [] };
      return orderOf(names.file, names.output, inputs, call);
    } catch (error) {
      return failedFile(names, error);
    }
  });
  if (!fileSettings.dryRun) removeDraftsBeside(outputs);
  yield* new Batch(entries, settings, fileSettings).run(jobs);
}

/**
 * As {@linkcode normalizeFiles}, but it gives what became of each file in turn, so that a long batch need not be held.
 *
 * @example
 * ```ts ignore
 * import { normalizeEach } from "@kweight/loudness/files";
 *
 * for await (const { file, outcome } of normalizeEach("Episodes", { target: -16, limit: true, output: "Out" })) {
 *   console.log(file, outcome);
 * }
 * ```
 */
export async function* normalizeEach(
  paths: string | Iterable<string>,
  options: NormalizeFilesOptions,
): AsyncGenerator<NormalizeOutcome, void, undefined> {
  const call = checkCall(paths, options);
  yield* call.kind === "batch" ? writeEach(call) : writeTogether(call);
}

/**
 * Writes a file, an album or a batch at a target level, as `kweight normalize` does.
 *
 * Of one file or an album, nothing appears until all is right, and it throws a `TargetError` if the target cannot be met.
 * Several files or a folder without `album` are a batch: each goes to the target by itself, and those that fail or are
 * passed over are in `unwritten`.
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
  const all: NormalizeOutcome[] = [];
  for await (const outcome of normalizeEach(paths, options)) all.push(outcome);
  const tracks = all.filter(isWritten);
  const unwritten = all.flatMap((outcome) => isWritten(outcome) ? [] : [outcome]);
  if (unwritten.length > 0) return { tracks, unwritten };
  if (!options.album) return { tracks };
  const album = gatherAlbum(tracks.map(({ report }) => report.summary), tracks.length)!;
  return { tracks, album: { ...album, verdict: check(album, resolveSettings(options).target) } };
}
