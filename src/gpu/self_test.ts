import { Programme } from "../loudness/programme.ts";
import { buildReport } from "../loudness/report.ts";
import { resolveSetup } from "../loudness/setup.ts";
import { gpuError, type SliceRunner } from "./slice.ts";
import { Slicer } from "./slicer.ts";

/** BS.1770 fixes the reading of a 997 Hz sine: its peak level less 3.01 LU. */
const EXPECTED = { integrated: -9.031, truePeak: -6.021, samplePeak: -6.021 };
const TOLERANCE = 0.02;

/** Fails unless a known signal comes back right. Some adapters accept everything and compute nothing. */
export async function selfTest(run: SliceRunner): Promise<void> {
  const setup = resolveSetup(48000, 2, {});
  const programme = new Programme(setup);
  const samples = new Int16Array(2 * 24000);
  // It ends on a zero crossing, so that the cut does not overshoot.
  for (let n = 0; n < 23976; n++) samples[2 * n + 1] = Math.round(16384 * Math.sin(2 * Math.PI * 997 * n / 48000));
  const slicer = new Slicer(setup, "s16", run, programme, samples.length + 960);
  await slicer.push({ packing: "s16", bytes: new Uint8Array(samples.buffer) });
  const report = buildReport(setup, programme, await slicer.finish());
  for (const field of ["integrated", "truePeak", "samplePeak"] as const) {
    if (Math.abs((report[field] ?? Infinity) - EXPECTED[field]) <= TOLERANCE) continue;
    throw gpuError(`a test signal's ${field} came back as ${report[field]} instead of ${EXPECTED[field]}`);
  }
}
