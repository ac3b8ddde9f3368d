/** `--live`: a stream that may never end. */

import { LiveMeasurement } from "../analysis/live.ts";
import { checkFileOptions } from "../analysis/options.ts";
import { withStream } from "../analysis/pcm_stream.ts";
import { gatherResults } from "../delivery/results.ts";
import { targets } from "../delivery/targets.ts";
import { scalePosition, zoneOf } from "../display/scale.ts";
import { formatLevel, formatTime } from "../display/text.ts";
import { LoudnessError } from "../errors.ts";
import { pathInput } from "../files/scan/inputs.ts";
import { host, nodeProcess } from "../files/system/host.ts";
import type { Snapshot } from "../meter/live_stream.ts";
import type { Call } from "./arguments.ts";
import { deliver } from "./output.ts";
import { EXIT_STATUS } from "./status.ts";
import { CLEAR_LINE, complain, print, toJson } from "./terminal.ts";

const COLOURS = { below: 32, near: 33, above: 31 };

/** The meter on the EBU +18 scale, with a mark at the target. */
function drawBars(now: Snapshot, target: number, isFirst: boolean): string {
  const width = Math.max(10, Math.min(54, (nodeProcess().stdout.columns || 80) - 16));
  const mark = Math.round(scalePosition(target, target, 18) * width);
  const bar = (label: string, lufs: number | null): string => {
    const filled = Math.round(scalePosition(lufs, target, 18) * width);
    const lit = "█".repeat(filled);
    const track = Array.from({ length: width }, (_, n) => n === mark ? "│" : "·").join("");
    const dark = track.slice(filled);
    return `${label} ${formatLevel(lufs).padStart(6)} LUFS \x1b[${COLOURS[zoneOf(lufs, target)]}m${lit}\x1b[0m${dark}`;
  };
  const peak = formatLevel(now.truePeak, true);
  const lines = [
    bar("M", now.momentary),
    bar("S", now.shortTerm),
    bar("I", now.integrated),
    `${formatTime(now.time)}  range ${formatLevel(now.range)} LU  peak ${peak} dBTP  target ${target}`,
  ];
  const backUp = isFirst ? "" : `\x1b[${lines.length}A`;
  // Wrapping is turned off, so that the lines can be counted to draw over them.
  return `${backUp}\x1b[?7l${lines.map((line) => `${CLEAR_LINE}${line}\n`).join("")}\x1b[?7h`;
}

/** Prints what `format` makes of the levels, every 100 ms of audio. It gives false if nothing reads them any more. */
async function showLevels(
  metering: LiveMeasurement,
  format: (now: Snapshot, isFirst: boolean) => string,
): Promise<boolean> {
  for (let isFirst = true;; isFirst = false) {
    const now = await metering.step();
    if (!now) return true;
    if (!print(format(now, isFirst))) return false;
  }
}

/** Shows the levels every 100 ms of audio, and the report at the end or on Ctrl-C. */
export async function runLive(call: Call): Promise<number> {
  const [file] = call.paths;
  const asBars = host.isTerminal(1) && call.output === "table";
  const target = (call.check?.target ?? targets["ebu-r128"]).integrated;
  const controller = new AbortController();
  const interrupt = (): void => controller.abort();
  nodeProcess().on("SIGINT", interrupt).on("SIGTERM", interrupt);
  const { signal } = controller;
  const request = { input: pathInput(file, false), options: checkFileOptions(call.options), watch: { signal } };
  let metering: LiveMeasurement | undefined;
  let failure: LoudnessError | undefined;
  try {
    const isRead = await withStream({ ...request, isLive: true }, async (stream) => {
      metering = await LiveMeasurement.start(stream);
      return showLevels(metering, asBars ? (now, isFirst) => drawBars(now, target, isFirst) : toJson);
    });
    if (!isRead) return EXIT_STATUS.ok;
  } catch (error) {
    if (error instanceof LoudnessError && !signal.aborted) failure = error;
    else if (!signal.aborted) throw error;
  } finally {
    nodeProcess().off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }
  if (failure || !metering) complain(`${file}: ${failure?.message ?? "Stopped before any audio came."}`);
  if (!metering) return EXIT_STATUS.error;

  // Hours of metering are not lost to one bad sample.
  const report = metering.finish(failure ? `Metering stopped early. ${failure.message}` : undefined);
  if (asBars) print(`${CLEAR_LINE}\n`);
  const status = await deliver(gatherResults([{ file, ...report }], false, call.check?.target), {
    ...call,
    output: asBars ? "table" : "json",
  });
  return failure ? EXIT_STATUS.error : status;
}
