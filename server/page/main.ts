/** The page at `/`: its list of tracks. It is bundled, with its worker, into server/generated/page.ts. */

import { gatherResults, type Results, type TrackResult } from "../../src/delivery/results.ts";
import { messageOf } from "../../src/errors.ts";
import { parseSplitName } from "../../src/formats/programme/split_names.ts";
import { offerBenchmark } from "./benchmark.ts";
import { showCards } from "./cards.ts";
import { byId } from "./dom.ts";
import { acceptFiles } from "./drop.ts";
import { setPlaylist } from "./player.ts";
import type { Dropped, Orders, Track } from "./protocol.ts";
import { offerResults } from "./saving.ts";
import { showTable } from "./table.ts";
import { chosenTarget, watchTarget } from "./target.ts";
import { inTurn, inWorker, setStatus, stopAll } from "./work.ts";

const dialogueBox = byId<HTMLInputElement>("dialogue");
const joinBox = byId<HTMLInputElement>("join");
let tracks: Track[] = [];

function isSameFile(one: Dropped, other: Dropped): boolean {
  return one.path === other.path && one.blob.size === other.blob.size &&
    one.blob.lastModified === other.blob.lastModified;
}

function filesOf(track: Dropped | Track): Dropped[] {
  return (track as Track).members ?? [{ path: track.path, blob: track.blob }];
}

function sharesFile(one: Track, other: Track): boolean {
  return filesOf(one).some((file) => filesOf(other).some((otherFile) => isSameFile(file, otherFile)));
}

/** The tracks that the Join box makes a difference to. */
function splitTracks(): Track[] {
  return tracks.filter(({ path, members }) => members || parseSplitName(path));
}

/** Dialogue that was measured is kept, but it counts only while it is asked for. */
function resultOf({ path, members, result }: Track): TrackResult {
  const name = members ? { file: path, files: members.map((member) => member.path) } : { file: path };
  if ("error" in result || dialogueBox.checked) return { ...name, ...result };
  const { dialogue: _dialogue, summary, timeline, ...rest } = result;
  return {
    ...name,
    ...rest,
    summary: { ...summary, dialogue: undefined },
    timeline: { ...timeline!, speech: undefined },
  };
}

function results(): Results {
  return gatherResults(tracks.map(resultOf), true, chosenTarget());
}

function show(): void {
  const current = results();
  byId("results").hidden = tracks.length === 0;
  showTable(tracks, current, { remove, chooseStreams });
  showCards(tracks, current);
  setPlaylist(tracks);
}

function describeRun(measured: readonly Track[], seconds: number): string {
  if (measured.length === 0) return "There are no audio files there.";
  const reports = measured.map(({ result }) => result).filter((result) => "backend" in result);
  const places = new Set(reports.map(({ backend }) => backend === "gpu" ? "GPU" : "CPU"));
  const where = places.size > 0 ? ` on the ${[...places].join(" and ")}` : "";
  return `Measured ${reports.length} of ${measured.length} in ${seconds.toFixed(1)} s${where}.`;
}

/** A file that is in the list keeps its place there. Others are added, if they are new. */
async function measure(given: readonly Dropped[], areNew: boolean, streams?: number[]): Promise<void> {
  setStatus("Measuring…");
  const started = performance.now();
  const backend = byId<HTMLSelectElement>("backend").value as Orders["measure"]["options"]["backend"];
  const options = { backend, streams, dialogue: dialogueBox.checked };
  const all = given.flatMap(filesOf);
  const files = all.filter((file, index) => all.findIndex((other) => isSameFile(file, other)) === index);
  const measured = await inWorker("measure", { files, join: joinBox.checked && !streams, options });
  const unlisted = measured.filter((track) => !tracks.some((listed) => sharesFile(track, listed)));
  const renewed = tracks.flatMap((listed) => {
    const successors = measured.filter((track) => sharesFile(track, listed));
    return successors.length > 0 ? successors : [listed];
  });
  tracks = [...new Set(renewed), ...areNew ? unlisted : []];
  show();
  setStatus(describeRun(measured, (performance.now() - started) / 1000));
}

function remove(track: Track): void {
  tracks = tracks.filter((other) => other !== track);
  show();
}

function chooseStreams(track: Track, streams: number[] | undefined): void {
  inTurn(() => measure([track], false, streams));
}

async function findMissingDialogue(): Promise<void> {
  const lacking = tracks.filter(({ result }) => dialogueBox.checked && !("error" in result || result.dialogue));
  const usual = lacking.filter((track) => !track.chosen);
  if (usual.length > 0) await measure(usual, false);
  for (const track of lacking.filter((track) => track.chosen)) await measure([track], false, track.chosen);
}

async function regroup(): Promise<void> {
  if (splitTracks().length > 0) await measure(splitTracks(), false);
}

/** A file that is added may complete a set that is already listed. */
function add(files: readonly Dropped[]): Promise<void> {
  const mayComplete = joinBox.checked && files.some(({ path }) => parseSplitName(path));
  return measure([...mayComplete ? splitTracks() : [], ...files], true);
}

function followSettings(): void {
  dialogueBox.disabled = chosenTarget()?.dialogue === true;
  dialogueBox.checked ||= dialogueBox.disabled;
  show();
  inTurn(findMissingDialogue);
}

watchTarget(followSettings);
dialogueBox.onchange = followSettings;
joinBox.onchange = () => inTurn(regroup);
offerResults(results, () => tracks);
offerBenchmark(() => tracks);
byId("clear").onclick = (): void => {
  stopAll();
  tracks = [];
  show();
};

let shownWidth = innerWidth;
addEventListener("resize", () => {
  if (shownWidth !== innerWidth) showCards(tracks, results());
  shownWidth = innerWidth;
});

acceptFiles((dropped) =>
  dropped.then(
    (files) => inTurn(() => add(files)),
    (error) => setStatus(`The files cannot be read: ${messageOf(error)}`),
  )
);
