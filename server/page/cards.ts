/** A card for each track: its plot, its breaches, and the way to a copy that meets the target. */

import { noteOnAim, type Verdict } from "../../src/delivery/check.ts";
import type { Results } from "../../src/delivery/results.ts";
import { topOfScale } from "../../src/display/plot.ts";
import { formatBreach, worstBreaches } from "../../src/display/verdict.ts";
import type { Report } from "../../src/loudness/report.ts";
import { button, byId, element } from "./dom.ts";
import { play, watchPosition } from "./player.ts";
import { drawPlot, type Plot } from "./plot.ts";
import type { Track } from "./protocol.ts";
import { saveNormalised } from "./saving.ts";
import { chosenTarget } from "./target.ts";

const SHOWN_BREACHES = 6;
const MIN_PLOT_WIDTH = 280;
const CARD_BORDERS = 2;
const plots = new Map<Track, Plot>();

function breachList(track: Track, report: Report, verdict: Verdict): HTMLElement[] {
  const { breaches, omittedBreaches, target } = verdict;
  if (breaches.length === 0 || target.playback) return [];
  const list = element("div", { class: "breaches", role: "group", "aria-label": `Breaches of ${track.path}` });

  function fill(count: number): void {
    const shown = worstBreaches(verdict, count);
    list.replaceChildren(
      ...shown.map((breach) => button({}, formatBreach(breach, report), () => play(track, breach.start))),
    );
    const hidden = breaches.length - shown.length;
    if (hidden > 0) list.append(button({ class: "more" }, `${hidden} more`, () => fill(breaches.length)));
    else if (omittedBreaches > 0) list.append(element("span", {}, `${omittedBreaches} lesser ones are left out.`));
  }
  fill(SHOWN_BREACHES);
  return [list];
}

function savingControls(track: Track, report: Report, { target }: Verdict): HTMLElement {
  const limit = element("input", { type: "checkbox" });
  const outcome = element("p", { role: "status" });
  const say = (text: string): void => outcome.replaceChildren(text);
  const dialogue = report.dialogue !== undefined && Boolean(target.dialogue);
  const buttons = (["wav", "flac"] as const).map((format) =>
    button(
      {},
      format.toUpperCase(),
      () => saveNormalised(track, { target, format, dialogue, limit: limit.checked }, say),
    )
  );
  const attributes = { class: "saving", role: "group", "aria-label": `Normalise ${track.path}` };
  return element("div", attributes, "Save at the target as", ...buttons, element("label", {}, limit, "Limit"), outcome);
}

function verdictPart(track: Track, report: Report, verdict: Verdict): HTMLElement {
  const notes = noteOnAim(report, verdict.target).map((note) => element("p", {}, note));
  const saving = track.members ? [] : [savingControls(track, report, verdict)];
  const parts = [...notes, ...breachList(track, report, verdict), ...saving];
  return element("div", { class: "under-plot" }, ...parts);
}

/** `results` has one track for each of `tracks`. */
export function showCards(tracks: readonly Track[], results: Results): void {
  const target = chosenTarget();
  const scaleTop = topOfScale(results.tracks.flatMap((result) => "error" in result ? [] : [result]), target);
  const width = Math.max(MIN_PLOT_WIDTH, byId("plots").clientWidth - CARD_BORDERS);
  plots.clear();
  byId("plots").replaceChildren(...tracks.flatMap((track, index) => {
    const result = results.tracks[index];
    if ("error" in result) return [];
    const plot = drawPlot(track, result, { target, width, scaleTop });
    plots.set(track, plot);
    return [
      element(
        "div",
        { class: "card" },
        plot.element,
        ...result.verdict ? [verdictPart(track, result, result.verdict)] : [],
      ),
    ];
  }));
}

watchPosition((playing, seconds) => {
  for (const [track, plot] of plots) plot.showPlayhead(track === playing ? seconds : undefined);
});
