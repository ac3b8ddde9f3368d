/** `--live`: a stream that may never end. */

import { Clock } from "../analysis/clock.ts";
import { reportOf } from "../analysis/notes.ts";
import { checkFileOptions } from "../analysis/options.ts";
import { type PcmStream, withStream } from "../analysis/pcm_stream.ts";
import { gatherResults } from "../delivery/results.ts";
import { targets } from "../delivery/targets.ts";
import type { DialogueMeter } from "../dialogue/dialogue_meter.ts";
import { scalePosition, zoneOf } from "../display/scale.ts";
import { formatLevel, formatTime } from "../display/text.ts";
import { LoudnessError } from "../errors.ts";
import { pathInput } from "../files/scan/inputs.ts";
import { host, nodeProcess } from "../files/system/host.ts";
import { CELLS_PER_STEP, cellStart, toAll } from "../loudness/cells.ts";
import { withLoss } from "../loudness/report.ts";
import { LiveStream, type Snapshot } from "../meter/live_stream.ts";
import { pushSamples } from "../meter/reducer.ts";
import type { Call } from "./arguments.ts";
import { deliver } from "./output.ts";
import { EXIT_STATUS } from "./status.ts";
import { CLEAR_LINE, complain, print, toJson } from "./terminal.ts";

const COLOURS = { below: 32, near: 33, above: 31 };

interface Metering {
  stream: PcmStream;
  live: LiveStream;
  dialogue: DialogueMeter | undefined;
  clock: Clock;
}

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
  { stream, live, dialogue, clock }: Metering,
  format: (now: Snapshot, isFirst: boolean) => string,
): Promise<boolean> {
  const sink = toAll(live.programme, dialogue);
  for (let step = 1;; step++) {
    const due = cellStart(step * CELLS_PER_STEP, stream.setup.sampleRate);
    await stream.readUntil(due, (block) => {
      if (block.gap) clock.addGap(live.reducer.frames / stream.setup.sampleRate, block.gap);
      dialogue?.push(block);
      pushSamples(live.reducer, block.samples, sink);
    });
    if (stream.position < due) return true;
    if (!print(format(live.snapshot(), step === 1))) return false;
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
  let metering: Metering | undefined;
  let failure: LoudnessError | undefined;
  try {
    const isRead = await withStream({ ...request, isLive: true }, async (stream) => {
      const dialogue = await stream.startDialogue();
      metering = { stream, live: new LiveStream(stream.setup), dialogue, clock: new Clock() };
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
  const { stream: { notes }, live, dialogue, clock } = metering;
  if (failure) notes.findings = withLoss(notes.findings, `Metering stopped early. ${failure.message}`);
  const report = reportOf(live.setup, live.programme, { ...live.outcome(), speech: dialogue?.finish() }, notes);
  clock.apply(report);
  if (asBars) print(`${CLEAR_LINE}\n`);
  const status = await deliver(gatherResults([{ file, ...report }], false, call.check?.target), {
    ...call,
    output: asBars ? "table" : "json",
  });
  return failure ? EXIT_STATUS.error : status;
}
