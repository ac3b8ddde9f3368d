/** Does the page's work off its main thread. With `#job` in its address, it is one of that worker's own workers. */

import { type Input, toInput } from "../../src/analysis/input.ts";
import { listStreams } from "../../src/analysis/list_streams.ts";
import { splitFilesInput } from "../../src/analysis/split_files.ts";
import { hintAtSplitFiles } from "../../src/analysis/split_hint.ts";
import { scan } from "../../src/batch/scheduler.ts";
import { serveJobs } from "../../src/batch/threads/serve.ts";
import { benchmark, type Work } from "../../src/benchmark/benchmark.ts";
import { generateMusic } from "../../src/benchmark/music.ts";
import { summarise } from "../../src/benchmark/summary.ts";
import { settle } from "../../src/delivery/results.ts";
import { naturalOrder } from "../../src/display/text.ts";
import { messageOf } from "../../src/errors.ts";
import { contentInFolder } from "../../src/formats/is_track.ts";
import { findSets, nameOfSet } from "../../src/formats/programme/split_names.ts";
import { isStrayFolder } from "../../src/formats/strays.ts";
import type { ByteSource } from "../../src/io/reader.ts";
import type { Answers, Dropped, Orders, Reply, Track } from "./protocol.ts";

const reply: (message: Reply) => void = (message) => postMessage(message);
const onProgress = ({ fraction }: { fraction: number | null }): void => reply({ fraction: fraction ?? 0 });
const worker = { url: (): URL => new URL(`${location.href}#job`) };
/**
 * The page has boxes for the first two. It cannot choose channels or join streams, so for those it points to the
 * command.
 */
const optionNames = {
  limit: "the Limit box",
  join: "the Join box",
  channels: "the command's --channels",
  select: "the command's --select",
  streams: "the command's --streams",
};
const inputOf = (blob: Blob): Input => ({ ...toInput(blob), locator: blob });

async function tracksAmong(files: Dropped[]): Promise<Dropped[]> {
  const tracks: Dropped[] = [];
  for (const file of files.sort((a, b) => naturalOrder(a.path, b.path))) {
    const folders = file.path.split("/");
    const name = folders.pop()!;
    if (folders.slice(1).some(isStrayFolder)) continue;
    const open = (): ByteSource => toInput(file.blob).open() as ByteSource;
    if (name === file.path || await contentInFolder(name, { open }) !== "none") tracks.push(file);
  }
  return tracks;
}

/** With `join`, each set of split mono files stands in the place of its first. */
function groupsOf(files: Dropped[], join: boolean): Pick<Track, keyof Dropped | "members">[] {
  const sets = join ? findSets(files, ({ path }) => path) : [];
  return files.flatMap((file) => {
    const members = sets.find((set) => set.includes(file));
    if (!members) return [file];
    return members[0] === file ? [{ ...file, path: nameOfSet(members.map(({ path }) => path)), members }] : [];
  });
}

function inputOfSet(members: readonly Dropped[]): Input {
  return splitFilesInput(members.map(({ blob }) => ({ name: blob.name, input: toInput(blob) })));
}

async function measure({ files, join, options }: Orders["measure"]): Promise<Answers["measure"]> {
  const found = groupsOf(await tracksAmong(files), join);
  const results = await scan(
    found.map(({ blob, members }) => members ? inputOfSet(members) : inputOf(blob)),
    { ...options, timeline: true, codec: true, optionNames, onProgress },
    { worker },
  );
  const tracks: Track[] = [];
  for (const [index, file] of found.entries()) {
    // Whatever is wrong with the file is in its result.
    const streams = file.members ? [] : await listStreams(file.blob).catch(() => []);
    tracks.push({ ...file, streams, chosen: options.streams?.slice(), result: settle(results[index]) });
  }
  // These copies share their lists of warnings with the tracks.
  await hintAtSplitFiles(tracks.map(({ path, result }) => ({ file: path, ...result })), optionNames);
  return tracks;
}

async function normalize({ blob, options }: Orders["normalize"]): Promise<Answers["normalize"]> {
  const { normalize } = await import("../../src/normalize/mod.ts");
  return normalize(blob, { ...options, optionNames, onProgress });
}

async function generatedWorks(): Promise<Work[]> {
  return Object.entries(await generateMusic()).map(([name, bytes]) => (
    { name, inputs: [inputOf(new Blob([bytes]))], isRepeated: true }
  ));
}

async function timeEngines({ blobs }: Orders["benchmark"]): Promise<Answers["benchmark"]> {
  const listed = { name: "The list", inputs: blobs.map(inputOf), isRepeated: false };
  const works = blobs.length > 0 ? [listed] : await generatedWorks();
  return summarise(await benchmark(works, { worker, onProgress: (fraction) => reply({ fraction }) }));
}

function obey({ data: { kind, order } }: MessageEvent): void {
  const working = { measure, normalize, benchmark: timeEngines }[kind as keyof Orders](order);
  working.then((answer) => reply({ answer }), (error) => reply({ failure: messageOf(error) }));
}

if (location.hash === "#job") serveJobs(toInput);
else onmessage = obey;
