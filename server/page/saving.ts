/** What the page saves: the report, CSV, JSON, and a track at its target. */

import { noteOnAim } from "../../src/delivery/check.ts";
import type { Results } from "../../src/delivery/results.ts";
import { resultsCsv } from "../../src/display/csv.ts";
import { reportDocument } from "../../src/display/document.ts";
import { formatLevel } from "../../src/display/text.ts";
import { messageOf } from "../../src/errors.ts";
import type { NormalizeOptions, NormalizeResult } from "../../src/normalize/mod.ts";
import { byId, element } from "./dom.ts";
import type { Track } from "./protocol.ts";
import { inTurn, inWorker } from "./work.ts";

const KEPT_MILLISECONDS = 60_000;

function save(name: string, content: BlobPart, type: string): void {
  const href = URL.createObjectURL(new Blob([content], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MILLISECONDS);
}

export function offerResults(results: () => Results, tracks: () => readonly Track[]): void {
  const report = (): string => reportDocument(results(), tracks().map((track) => track.streams));
  byId("save-report").onclick = () => save("loudness.html", report(), "text/html");
  byId("save-csv").onclick = () => save("loudness.csv", resultsCsv(results()), "text/csv");
  byId("download").onclick = () => save("loudness.json", JSON.stringify(results()), "application/json");
}

function describeResult(result: NormalizeResult): string {
  const { gain, report, verdict, deepestReduction, centredShare, warnings } = result;
  const level = `${formatLevel(verdict.checks[0].measured)} LUFS and ${formatLevel(report.truePeak, true)} dBTP`;
  const limited = deepestReduction ? `, limited by at most ${deepestReduction.toFixed(1)} dB` : "";
  const done = `Saved at ${level}: gain ${formatLevel(gain, true)} dB${limited}.`;
  const centred = centredShare ? ["A DC offset was taken out of loud passages, to make room for peaks."] : [];
  return [done, ...centred, ...noteOnAim(report, verdict.target), ...warnings].join(" ");
}

/** `say` is told how it goes. */
export function saveNormalised({ blob, chosen }: Track, options: NormalizeOptions, say: (text: string) => void): void {
  say("Normalising…");
  inTurn(async () => {
    try {
      const result = await inWorker("normalize", { blob, options: { ...options, streams: chosen } });
      const stem = blob.name.replace(/\.[^.]*$/, "");
      save(
        `${stem} (${result.verdict.checks[0].limit} LUFS).${options.format}`,
        result.bytes,
        `audio/${options.format}`,
      );
      say(describeResult(result));
    } catch (error) {
      say(messageOf(error));
    }
  });
}
