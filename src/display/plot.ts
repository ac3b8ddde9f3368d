/** Loudness over time, as SVG. The command writes it to a file and the page shows it. */

import { aimOf } from "../delivery/aim.ts";
import type { Target } from "../delivery/targets.ts";
import type { Report } from "../loudness/report.ts";
import { escapeMarkup, formatLevel, formatTime } from "./text.ts";

/** A report that has a timeline, and what to call it. */
export interface Plotted {
  title: string;
  report: Report;
}

export const MARGIN = { left: 40, right: 14, top: 62, bottom: 32 };
export const PLOT_HEIGHT = 190;
const SPAN_LU = 40;
const SPEECH_HEIGHT = 7;
/** The ceiling that peaks are marked against when there is no target, in dBTP. */
const USUAL_CEILING = -1;
const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];

/** A page can set these custom properties; a file by itself gets the light colours. */
const COLOURS = {
  paper: "var(--plot-paper, #ffffff)",
  ink: "var(--plot-ink, #1b2028)",
  faint: "var(--plot-faint, #5d6775)",
  grid: "var(--plot-grid, #e3e6eb)",
  momentary: "var(--plot-momentary, #a9c7ee)",
  shortTerm: "var(--plot-short-term, #1760c4)",
  range: "var(--plot-range, #edf0f5)",
  target: "var(--plot-target, #12854a)",
  over: "var(--plot-over, #d62f2f)",
  speech: "var(--plot-speech, #d98a1c)",
};
type Colour = keyof typeof COLOURS;

/** The attribute serves renderers that know no custom properties. */
function paint(property: "fill" | "stroke", colour: Colour): string {
  return `${property}="${COLOURS[colour].slice(-8, -1)}" style="${property}:${COLOURS[colour]}"`;
}

const round = (value: number): number => Math.round(value * 10) / 10;

function text(x: number, y: number, colour: Colour, content: string, attributes = ""): string {
  return `<text x="${round(x)}" y="${round(y)}" ${paint("fill", colour)} ${attributes}>${escapeMarkup(content)}</text>`;
}

function stroke(path: string, colour: Colour, attributes = ""): string {
  return `<path d="${path}" fill="none" ${paint("stroke", colour)} stroke-linejoin="round" ${attributes}/>`;
}

/** A line through `values`, with gaps for silence. Points that share a pixel are drawn as their extremes. */
function trace(values: readonly (number | null)[], x: (index: number) => number, y: (value: number) => number): string {
  let path = "";
  let drawing = false;
  for (let start = 0, end = 0; start < values.length; start = end) {
    while (end < values.length && Math.floor(x(end)) === Math.floor(x(start))) end++;
    const column = values.slice(start, end).filter((value) => value !== null);
    const extremes = column.length < 2
      ? column
      : [column.reduce((a, b) => Math.min(a, b)), column.reduce((a, b) => Math.max(a, b))];
    if (column[0] > column.at(-1)!) extremes.reverse();
    path += extremes.map((value, n) => `${drawing || n > 0 ? "L" : "M"}${round(x(start))} ${round(y(value))}`).join("");
    drawing = column.length > 0;
  }
  return path;
}

function legend(entries: [Colour, string][], width: number): { svg: string; height: number } {
  let [x, y, svg] = [MARGIN.left, 0, ""];
  for (const [colour, label] of entries) {
    const length = 42 + 5.9 * label.length;
    if (x + length - 14 > width && x > MARGIN.left) [x, y] = [MARGIN.left, y + 17];
    svg += stroke(
      `M${round(x)} ${y + 38}h14`,
      colour,
      `stroke-width="${colour === "range" || colour === "speech" ? 8 : 3}"`,
    );
    svg += text(x + 19, y + 42, "faint", label);
    x += length;
  }
  return { svg, height: y };
}

function legendOf(report: Report, target: Target | undefined): [Colour, string][] {
  const entries: [Colour, string][] = [
    ["shortTerm", "Short-term"],
    ["momentary", "Momentary"],
    ["ink", `Integrated ${formatLevel(report.integrated)} LUFS`],
    ["range", `Range ${formatLevel(report.range)} LU`],
  ];
  if (report.dialogue?.share) entries.push(["speech", `Speech, at ${formatLevel(report.dialogue.loudness)} LUFS`]);
  if (target) entries.push(["target", `Target ${formatLevel(aimOf(report, target).limit)} LUFS`]);
  const shortTerm = target?.maxShortTerm === undefined ? "" : ` or ${formatLevel(target.maxShortTerm)} LUFS`;
  entries.push(["over", `Over ${formatLevel(target?.truePeak ?? USUAL_CEILING, true)} dBTP${shortTerm}`]);
  return entries;
}

/** The seconds that the timeline spans. It has points for gaps too, which `duration` leaves out. */
function lengthOf({ duration, gaps, timeline }: Report): number {
  return gaps ? Math.max(duration, timeline!.step * timeline!.momentary.length) : duration;
}

/** The times at which the true peak is over `ceiling`. The highest may lie after the last whole step. */
function timesOver(report: Report, ceiling: number): number[] {
  const { timeline, truePeak, truePeakTime } = report;
  const { step, truePeak: peaks } = timeline!;
  const times = peaks.flatMap((peak, index) => peak !== null && peak > ceiling ? [(index + 0.5) * step] : []);
  if (truePeak !== null && truePeak > ceiling) times.push(Math.min(lengthOf(report), truePeakTime!));
  return times;
}

interface Layout {
  width: number;
  /** LUFS. */
  scaleTop: number;
}

function panel(
  { title, report }: Plotted,
  target: Target | undefined,
  layout: Layout,
): { svg: string; height: number } {
  const { width, scaleTop } = layout;
  const { step, momentary, shortTerm, speech = [] } = report.timeline!;
  const { integrated, rangeLow, rangeHigh, start = 0 } = report;
  const key = legend(legendOf(report, target), width);

  const [left, right, top] = [MARGIN.left, width - MARGIN.right, MARGIN.top + key.height];
  const bottom = top + PLOT_HEIGHT;
  const duration = Math.max(lengthOf(report), step);
  const x = (seconds: number): number => left + (right - left) * seconds / duration;
  const y = (lufs: number): number => top + PLOT_HEIGHT * Math.min(1, (scaleTop - lufs) / SPAN_LU);
  const level = (lufs: number): string => `M${left} ${round(y(lufs))}H${right}`;
  const atPoint = (index: number): number => x((index + 1) * step);

  const room = Math.floor((right - left) / 7.6);
  const name = [...title].length > room ? `…${[...title].slice(1 - room).join("")}` : title;
  let svg = text(left, 20, "ink", name, 'font-size="13" font-weight="600"') + key.svg;
  if (rangeLow !== null && rangeHigh !== null) {
    svg += `<path d="${level(rangeHigh)}V${round(y(rangeLow))}H${left}z" ${paint("fill", "range")}/>`;
  }
  for (let lufs = scaleTop; lufs >= scaleTop - SPAN_LU; lufs -= 5) {
    svg += stroke(level(lufs), "grid") + text(left - 7, y(lufs) + 4, "faint", String(lufs), 'text-anchor="end"');
  }
  // The axis has the file's own times, as breaches do.
  const fits = (seconds: number): boolean => x(seconds) - left >= 56;
  const tick = TIME_STEPS.find(fits) ?? Math.ceil(duration / 3600 / 6) * 3600;
  for (let seconds = Math.ceil(start / tick) * tick; x(seconds - start) <= right - 6; seconds += tick) {
    svg += text(x(seconds - start), bottom + 21, "faint", formatTime(seconds), 'text-anchor="middle"');
  }
  svg += stroke(trace(momentary, atPoint, y), "momentary") +
    stroke(trace(shortTerm, atPoint, y), "shortTerm", 'stroke-width="1.75"');
  if (integrated !== null) svg += stroke(level(integrated), "ink", 'stroke-dasharray="2 3"');
  if (target) svg += stroke(level(aimOf(report, target).limit), "target", 'stroke-width="1.5" stroke-dasharray="8 4"');
  if (target?.maxShortTerm !== undefined) svg += stroke(level(target.maxShortTerm), "over", 'stroke-dasharray="4 4"');

  const spoken = speech.map(([from, to]) => `M${round(x(from))} ${bottom + 5}H${round(x(to))}`).join("");
  if (spoken) svg += stroke(spoken, "speech", `stroke-width="${SPEECH_HEIGHT}" class="speech"`);
  const overs = timesOver(report, target?.truePeak ?? USUAL_CEILING);
  const marks = [...new Set(overs.map((seconds) => Math.round(x(seconds))))].map((at) => `M${at} ${top - 8}v8`);
  if (marks.length > 0) svg += stroke(marks.join(""), "over", 'stroke-width="2" class="over"');
  return { svg, height: bottom + MARGIN.bottom };
}

/** The level, in LUFS, at the top of a scale that suits all of `reports`. */
export function topOfScale(reports: readonly Report[], target?: Target): number {
  const marked = [target?.integrated, target?.fallback?.integrated, target?.maxShortTerm].map((lufs) =>
    lufs ?? -Infinity
  );
  const loudest = reports.reduce((top, { maxMomentary }) => Math.max(top, maxMomentary ?? -30), Math.max(...marked));
  return Math.ceil((loudest + 2) / 5) * 5;
}

/** An SVG document with one panel a report, all on one scale. */
export function plotSvg(
  items: readonly Plotted[],
  target?: Target,
  width = 960,
  scaleTop: number = topOfScale(items.map(({ report }) => report), target),
): string {
  let height = 0;
  const panels = items.map((item) => {
    const drawn = panel(item, target, { width, scaleTop });
    const top = height;
    height += drawn.height;
    return `<g transform="translate(0 ${top})">${drawn.svg}</g>`;
  });
  const title = escapeMarkup(`Loudness over time: ${items.map((item) => item.title).join(", ")}`);
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ` +
    `role="img" font-family="system-ui, sans-serif" font-size="11"><title>${title}</title>` +
    `<rect width="100%" height="100%" ${paint("fill", "paper")}/>${panels.join("\n")}</svg>\n`;
}
