/** The page at `/`. It is bundled, with its worker, into server/generated/page.ts. */

import { messageOf } from "../../src/errors.ts";
import { gatherResults, type Results } from "../../src/delivery/results.ts";
import { type Target, type TargetName, targets } from "../../src/delivery/targets.ts";
import type { LoudnessMeterElement } from "../../src/web/mod.ts";
import { byId, element } from "./dom.ts";
import { acceptFiles } from "./drop.ts";
import { play } from "./player.ts";
import { showPlots, showTable } from "./results_view.ts";
import type { Dropped, Order, Reply } from "./worker.ts";

const workerUrl = URL.createObjectURL(new Blob([JSON.parse(byId("worker").textContent!)], { type: "text/javascript" }));
const targetSelect = byId<HTMLSelectElement>("target");
const meter = byId<LoudnessMeterElement>("meter");
const progress = byId<HTMLProgressElement>("progress");

let worker: Worker | undefined;
let tracks: Extract<Reply, { tracks: unknown }>["tracks"] = [];

const target = (): Target => targets[targetSelect.value as TargetName];
const results = (): Results =>
  gatherResults(tracks.map(({ path, result }) => ({ file: path, ...result })), true, target());

function show(): void {
  if (tracks.length === 0) return;
  const current = results();
  showTable(current, target(), (index) => play(tracks[index]));
  showPlots(current, target());
  byId("download").hidden = false;
}

/** Ends any measurement that is running. */
function finish(status: string): void {
  worker?.terminate();
  progress.hidden = true;
  byId("status").textContent = status;
}

function describeRun(seconds: number): string {
  const reports = tracks.map(({ result }) => result).filter((result) => "backend" in result);
  const places = new Set(reports.map(({ backend }) => backend === "gpu" ? "GPU" : "CPU"));
  const where = places.size > 0 ? ` on the ${[...places].join(" and ")}` : "";
  return `Measured ${reports.length} of ${tracks.length} in ${seconds.toFixed(1)} s${where}.`;
}

function measure(files: Dropped[]): void {
  finish("Measuring…");
  const started = performance.now();
  Object.assign(progress, { hidden: false, value: 0 });
  worker = new Worker(workerUrl, { type: "module" });
  worker.onerror = (event) => finish(`The measurement failed: ${event.message}`);
  worker.onmessage = ({ data }: MessageEvent<Reply>): void => {
    if ("fraction" in data) progress.value = data.fraction;
    else if ("failure" in data) finish(data.failure);
    else if (data.tracks.length === 0) finish("There are no audio files there.");
    else {
      tracks = data.tracks;
      finish(describeRun((performance.now() - started) / 1000));
      show();
    }
  };
  worker.postMessage({ files, backend: byId<HTMLSelectElement>("backend").value as Order["backend"] } satisfies Order);
}

targetSelect.append(
  ...Object.entries(targets).map(([name, { integrated }]) => new Option(`${name} (${integrated} LUFS)`, name)),
);
targetSelect.value = "spotify";
targetSelect.onchange = (): void => {
  meter.target = targetSelect.value;
  show();
};
meter.onchange = (): void => {
  if (target().integrated === meter.target) return;
  targetSelect.value = Object.values(targets).find(({ integrated }) => integrated === meter.target)!.name!;
  show();
};

byId("download").onclick = (): void => {
  const href = URL.createObjectURL(new Blob([JSON.stringify(results())], { type: "application/json" }));
  element("a", { href, download: "loudness.json" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
};

let plotWidth = 0;
addEventListener("resize", () => {
  if (tracks.length > 0 && plotWidth !== innerWidth) showPlots(results(), target());
  plotWidth = innerWidth;
});

acceptFiles((files) => files.then(measure, (error) => finish(`The files cannot be read: ${messageOf(error)}`)));
