/** `--live`: a stream that may never end. */

import { checkOptions } from "../analysis/options.ts";
import { PcmStream, reportOf } from "../analysis/pcm_stream.ts";
import { gatherResults } from "../delivery/results.ts";
import { targets } from "../delivery/targets.ts";
import type { DialogueMeter } from "../dialogue/dialogue_meter.ts";
import { scalePosition, zoneOf } from "../display/scale.ts";
import { formatLevel, formatTime } from "../display/text.ts";
import { LoudnessError } from "../errors.ts";
import { pathInput } from "../files/scan/inputs.ts";
import { host, nodeProcess } from "../files/system/host.ts";
import { framesIn, sliceBlock } from "../formats/codecs/audio.ts";
import { CELLS_PER_STEP, cellStart, toAll } from "../loudness/cells.ts";
import { withLoss } from "../loudness/report.ts";
import { LiveStream, type Snapshot } from "../meter/live_stream.ts";
import { pushSamples } from "../meter/reducer.ts";
import type { Call } from "./arguments.ts";
import { deliver } from "./output.ts";
import { EXIT_STATUS } from "./status.ts";
import { CLEAR_LINE, complain, print, toJson } from "./terminal.ts";

const COLOURS = { below: 32, near: 33, above: 31 };
const LINES = 4;

/** The meter on the EBU +18 scale, with a mark at the target. */
function drawBars(now: Snapshot, target: number): string {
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
  // Wrapping is turned off, so that the lines can be counted to draw over them.
  return `\x1b[?7l${lines.map((line) => `${CLEAR_LINE}${line}\n`).join("")}\x1b[?7h`;
}

/** Shows the levels every 100 ms of audio, and the report at the end or on Ctrl-C. */
export async function runLive(call: Call): Promise<number> {
  const [file] = call.paths;
  const asBars = host.isTerminal(1) && call.output === "table";
  const target = (call.check?.target ?? targets["ebu-r128"]).integrated;
  const controller = new AbortController();
  const interrupt = (): void => controller.abort();
  nodeProcess().on("SIGINT", interrupt).on("SIGTERM", interrupt);
  let stream: PcmStream | undefined;
  let live: LiveStream | undefined;
  let dialogue: DialogueMeter | undefined;
  let failure: LoudnessError | undefined;
  try {
    stream = await PcmStream.open(pathInput(file, false), checkOptions(call.options), { signal: controller.signal }, {
      isLive: true,
    });
    live = new LiveStream(stream.setup);
    dialogue = await stream.startDialogue();
    const sink = toAll(live.programme, dialogue);
    let steps = 0;
    for await (const block of stream) {
      dialogue?.push(block);
      for (let done = 0; done < framesIn(block);) {
        const due = cellStart((steps + 1) * CELLS_PER_STEP, stream.setup.sampleRate);
        const piece = sliceBlock(block, done, done + due - live.reducer.frames);
        pushSamples(live.reducer, piece.samples, sink);
        done += framesIn(piece);
        if (live.reducer.frames < due) break;
        const now = live.snapshot();
        const backUp = steps > 0 ? `\x1b[${LINES}A` : "";
        const text = asBars ? backUp + drawBars(now, target) : toJson(now);
        if (!print(text)) return EXIT_STATUS.ok;
        steps++;
      }
    }
  } catch (error) {
    if (error instanceof LoudnessError && !controller.signal.aborted) failure = error;
    else if (!controller.signal.aborted) throw error;
  } finally {
    nodeProcess().off("SIGINT", interrupt).off("SIGTERM", interrupt);
    await stream?.close();
  }
  if (failure || !live) complain(`${file}: ${failure?.message ?? "Stopped before any audio came."}`);
  if (!live) return EXIT_STATUS.error;

  // Hours of metering are not lost to one bad sample.
  const { notes } = stream!;
  if (failure) notes.findings = withLoss(notes.findings, `Metering stopped early. ${failure.message}`);
  const report = reportOf(live.setup, live.programme, { ...live.outcome(), speech: dialogue?.finish() }, notes);
  if (asBars) print(`${CLEAR_LINE}\n`);
  const status = await deliver(gatherResults([{ file, ...report }], false, call.check?.target), {
    ...call,
    output: asBars ? "table" : "json",
  });
  return failure ? EXIT_STATUS.error : status;
}
