/** Loudness over time, as SVG. The command writes it to a file and the page shows it. */

import type { Report } from "../loudness/report.ts";
import type { Target } from "../delivery/targets.ts";
import { formatLevel, formatTime, printable } from "./text.ts";

/** A report that has a timeline, and what to call it. */
export interface Plotted {
  title: string;
  report: Report;
}

const MARGIN = { left: 40, right: 14, top: 62, bottom: 30 };
const PLOT_HEIGHT = 190;
const SPAN_LU = 40;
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
};
type Colour = keyof typeof COLOURS;

/** The attribute serves renderers that know no custom properties. */
function paint(property: "fill" | "stroke", colour: Colour): string {
  return `${property}="${COLOURS[colour].slice(-8, -1)}" style="${property}:${COLOURS[colour]}"`;
}

function escape(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const round = (value: number): number => Math.round(value * 10) / 10;

function text(x: number, y: number, colour: Colour, content: string, attributes = ""): string {
  return `<text x="${round(x)}" y="${round(y)}" ${paint("fill", colour)} ${attributes}>${escape(content)}</text>`;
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
    const length = 34 + 6.3 * label.length;
    if (x + length - 14 > width && x > MARGIN.left) [x, y] = [MARGIN.left, y + 17];
    svg += stroke(`M${round(x)} ${y + 38}h14`, colour, `stroke-width="${colour === "range" ? 10 : 3}"`);
    svg += text(x + 19, y + 42, "faint", label);
    x += length;
  }
  return { svg, height: y };
}

function panel({ title, report }: Plotted, target: Target | undefined, width: number): { svg: string; height: number } {
  const { step, momentary, shortTerm, truePeak } = report.timeline!;
  const { integrated, rangeLow, rangeHigh } = report;
  const ceiling = target?.truePeak ?? USUAL_CEILING;
  const key = legend([
    ["shortTerm", "Short-term"],
    ["momentary", "Momentary"],
    ["ink", `Integrated ${formatLevel(integrated)} LUFS`],
    ["range", `Range ${formatLevel(report.range)} LU`],
    ...target ? [["target", `Target ${formatLevel(target.integrated)} LUFS`] as [Colour, string]] : [],
    ["over", `Over ${formatLevel(ceiling, true)} dBTP`],
  ], width);

  const [left, right, top] = [MARGIN.left, width - MARGIN.right, MARGIN.top + key.height];
  const duration = Math.max(report.duration, step);
  const loudest = Math.ceil((Math.max(report.maxMomentary ?? -30, target?.integrated ?? -Infinity) + 2) / 5) * 5;
  const x = (seconds: number): number => left + (right - left) * seconds / duration;
  const y = (lufs: number): number => top + PLOT_HEIGHT * Math.min(1, (loudest - lufs) / SPAN_LU);
  const level = (lufs: number): string => `M${left} ${round(y(lufs))}H${right}`;
  const atPoint = (index: number): number => x((index + 1) * step);

  const room = Math.floor((right - left) / 7.6);
  const name = [...title].length > room ? `…${[...title].slice(1 - room).join("")}` : title;
  let svg = text(left, 20, "ink", name, 'font-size="13" font-weight="600"') + key.svg;
  if (rangeLow !== null && rangeHigh !== null) {
    svg += `<path d="${level(rangeHigh)}V${round(y(rangeLow))}H${left}z" ${paint("fill", "range")}/>`;
  }
  for (let lufs = loudest; lufs >= loudest - SPAN_LU; lufs -= 5) {
    svg += stroke(level(lufs), "grid") + text(left - 7, y(lufs) + 4, "faint", String(lufs), 'text-anchor="end"');
  }
  const fits = (seconds: number): boolean => x(seconds) - left >= 56;
  const tick = TIME_STEPS.find(fits) ?? Math.ceil(duration / 3600 / 6) * 3600;
  for (let seconds = 0; x(seconds) <= right - 6; seconds += tick) {
    svg += text(x(seconds), top + PLOT_HEIGHT + 17, "faint", formatTime(seconds), 'text-anchor="middle"');
  }
  svg += stroke(trace(momentary, atPoint, y), "momentary") +
    stroke(trace(shortTerm, atPoint, y), "shortTerm", 'stroke-width="1.75"');
  if (integrated !== null) svg += stroke(level(integrated), "ink", 'stroke-dasharray="2 3"');
  if (target) svg += stroke(level(target.integrated), "target", 'stroke-width="1.5" stroke-dasharray="8 4"');

  // The highest peak may lie after the last whole step.
  const overs = truePeak.flatMap((peak, index) => peak !== null && peak > ceiling ? [(index + 0.5) * step] : []);
  if (report.truePeak !== null && report.truePeak > ceiling) overs.push(Math.min(duration, report.truePeakTime!));
  const marks = [...new Set(overs.map((seconds) => Math.round(x(seconds))))].map((at) => `M${at} ${top - 8}v8`);
  if (marks.length > 0) svg += stroke(marks.join(""), "over", 'stroke-width="2" class="over"');
  return { svg, height: top + PLOT_HEIGHT + MARGIN.bottom };
}

/** An SVG document with one panel a report. */
export function plotSvg(items: readonly Plotted[], target?: Target, width = 960): string {
  let height = 0;
  const panels = items.map((item) => {
    const drawn = panel(item, target, width);
    const top = height;
    height += drawn.height;
    return `<g transform="translate(0 ${top})">${drawn.svg}</g>`;
  });
  const title = escape(`Loudness over time: ${items.map((item) => item.title).join(", ")}`);
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ` +
    `role="img" font-family="system-ui, sans-serif" font-size="11"><title>${title}</title>` +
    `<rect width="100%" height="100%" ${paint("fill", "paper")}/>${panels.join("\n")}</svg>\n`;
}
