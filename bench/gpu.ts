/** This machine's WebGPU adapter beside its CPU, whole and by stage. It needs no files or tools. */

import { analyze } from "../mod.ts";
import { describeAdapter, openGpu } from "../src/gpu/device.ts";
import type { Slice } from "../src/gpu/slice.ts";
import { programme } from "../tests/support/signals.ts";
import { pcm, wav } from "../tests/support/wav.ts";
import { millions, mustAgree, ratio, table, time } from "./timing.ts";

const started = performance.now();
const adapter = await navigator.gpu.requestAdapter({ powerPreference: "high-performance" });
if (!adapter) throw new Error("There is no WebGPU adapter.");
const { name, isSoftware } = describeAdapter(adapter.info);
const device = await adapter.requestDevice();
const gpu = (await openGpu(device, false))!;
const startMs = performance.now() - started;

const planes = programme(1, 48000 * 600, 2);
const file = wav(planes);
const total = 2 * planes[0].length;
const { integrated } = await analyze(file, { backend: "cpu" });
const onCpu = await time(() => analyze(file, { backend: "cpu", jobs: 1 }), 3);
const onGpu = await time(
  async () =>
    mustAgree("The GPU", (await analyze(file, { backend: "gpu", gpu: device, jobs: 1 })).integrated, integrated, 0.005),
  3,
);

const CELLS = 4368;
const bytes = pcm(planes.map((plane) => plane.subarray(0, 480 * CELLS))).slice();
const slice: Slice = {
  bytes,
  packing: "s16",
  sampleRate: 48000,
  channelCount: 2,
  frames: 480 * CELLS,
  firstCell: 0,
  cells: CELLS,
  truePeak: true,
};
const input = device.createBuffer({ size: bytes.length, usage: GPUBufferUsage.COPY_DST | GPUBufferUsage.COPY_SRC });
const output = device.createBuffer({ size: 32 * CELLS, usage: GPUBufferUsage.COPY_DST | GPUBufferUsage.MAP_READ });
const upload = await time(() => {
  device.queue.writeBuffer(input, 0, bytes);
  device.queue.submit([]);
  return device.queue.onSubmittedWorkDone();
});
const readBack = await time(async () => {
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(input, 0, output, 0, output.size);
  device.queue.submit([encoder.finish()]);
  await output.mapAsync(GPUMapMode.READ);
  output.getMappedRange().slice(0);
  output.unmap();
});
// With no bytes, a slice runs on those that the one before it left in the buffer.
await gpu.run(slice);
const shaders = await time(() => gpu.run({ ...slice, bytes: new Uint8Array(0) }));
await gpu.close();
device.destroy();

const row = (
  name: string,
  samples: number,
  seconds: number,
): string[] => [name, millions(samples, seconds), ratio(onCpu / total / (seconds / samples))];
const kind = isSoftware ? "SOFTWARE adapter, not a GPU" : "hardware";
table(`WebGPU on ${name} (${kind}; ready in ${startMs.toFixed(0)} ms), as a ratio to one CPU thread`, [
  "Work",
  "M samples/s",
  "ratio",
], [
  row("one CPU thread, ten minutes of 16-bit stereo", total, onCpu),
  row("WebGPU, the same", total, onGpu),
  row("upload of one slice", bytes.length / 2, upload),
  row("its three passes, with read-back", bytes.length / 2, shaders),
  row("its read-back alone", bytes.length / 2, readBack),
]);
