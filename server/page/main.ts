/** The page at `/`: its list of tracks. It is bundled, with its worker, into server/generated/page.ts. */

import { gatherResults, type Results, type TrackResult } from "../../src/delivery/results.ts";
import { messageOf } from "../../src/errors.ts";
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
let tracks: Track[] = [];

function isSameFile(one: Dropped, other: Dropped): boolean {
  return one.path === other.path && one.blob.size === other.blob.size &&
    one.blob.lastModified === other.blob.lastModified;
}

/** Dialogue that was measured is kept, but it counts only while it is asked for. */
function resultOf({ path, result }: Track): TrackResult {
  if ("error" in result || dialogueBox.checked) return { file: path, ...result };
  const { dialogue: _dialogue, summary, timeline, ...rest } = result;
  return {
    file: path,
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
async function measure(files: readonly Dropped[], areNew: boolean, streams?: number[]): Promise<void> {
  setStatus("Measuring…");
  const started = performance.now();
  const backend = byId<HTMLSelectElement>("backend").value as Orders["measure"]["options"]["backend"];
  const options = { backend, streams, dialogue: dialogueBox.checked };
  const measured = await inWorker("measure", { files: files.map(({ path, blob }) => ({ path, blob })), options });
  for (const track of measured) {
    const index = tracks.findIndex((other) => isSameFile(track, other));
    if (index >= 0) tracks[index] = track;
    else if (areNew) tracks.push(track);
  }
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

function followSettings(): void {
  dialogueBox.disabled = chosenTarget()?.dialogue === true;
  dialogueBox.checked ||= dialogueBox.disabled;
  show();
  inTurn(findMissingDialogue);
}

watchTarget(followSettings);
dialogueBox.onchange = followSettings;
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
    (files) => inTurn(() => measure(files, true)),
    (error) => setStatus(`The files cannot be read: ${messageOf(error)}`),
  )
);
