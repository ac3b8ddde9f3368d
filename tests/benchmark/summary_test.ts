import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { summarise } from "../../src/benchmark/summary.ts";

const onCpu = { work: "WAV", engine: "CPU", seconds: 1, samplesPerSecond: 4e8, gpuShare: 0, difference: 0 };
const withGpuOffBy = (difference: number) => ({
  threads: 2,
  adapter: { name: "llvmpipe", isSoftware: true },
  timings: [onCpu, { ...onCpu, engine: "GPU", samplesPerSecond: 1e8, gpuShare: 1, difference }],
});

describe("a benchmark's summary", () => {
  it("gives ratios to the CPU, and never calls a software adapter a GPU", () => {
    const { heading, rows, agrees } = summarise(withGpuOffBy(0.001));
    assert.match(heading, /software adapter.*not a GPU/);
    assert.deepEqual([rows[2].slice(-2), agrees], [["0.25 x", "100%"], true]);
  });

  it("says so if the engines disagree", () => {
    const { conclusion, agrees } = summarise(withGpuOffBy(0.02));
    assert.deepEqual([/DO NOT AGREE \(WAV, GPU: 0.02 dB/.test(conclusion), agrees], [true, false]);
  });
});
