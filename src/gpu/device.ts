/** Finds a device, and trusts it only after a known signal has come back right. */

import { LoudnessError, messageOf } from "../errors.ts";
import { importOptional } from "../optional.ts";
import { compilePipelines, Engine, type Pipelines } from "./engine.ts";
import { selfTest } from "./self_test.ts";
import { gpuError, type SliceRunner } from "./slice.ts";

/** A proven device at work. */
export interface OpenGpu {
  run: SliceRunner;
  /** Frees the buffers, and the device unless it is the caller's. */
  close(): Promise<void>;
}

/** Software adapters do not all admit to being fallbacks. */
const SOFTWARE = /llvmpipe|lavapipe|swiftshader|software|basic render|\bwarp\b|null/i;

const proven = new WeakMap<GPUDevice, Promise<Pipelines>>();
/** Dawn lives only as long as its GPU object, and keeps the process alive for as long as that is held. */
const held = new Set<{ gpu: GPU }>();

export function describeAdapter(info: GPUAdapterInfo | undefined): { name: string; isSoftware: boolean } {
  const words = [info?.vendor, info?.architecture, info?.device, info?.description].filter(Boolean).join(" ");
  return {
    name: info?.description || words || "unnamed adapter",
    isSoftware: !!info?.isFallbackAdapter || SOFTWARE.test(words),
  };
}

async function prove(device: GPUDevice): Promise<Pipelines> {
  const pipelines = await compilePipelines(device);
  const engine = new Engine(device, pipelines);
  await selfTest((slice) => engine.run(slice)).finally(() => engine.close());
  return pipelines;
}

/** The runtime's WebGPU, or Dawn if the `webgpu` package is installed. */
async function findGpu(): Promise<GPU | undefined> {
  return globalThis.navigator?.gpu ?? (await importOptional<{ create(flags: string[]): GPU }>("webgpu"))?.create([]);
}

/** With `hardwareOnly`, gives `undefined` unless there is a hardware adapter. Every failure is `gpu-unavailable`. */
export async function openGpu(given: GPU | GPUDevice | undefined, hardwareOnly: boolean): Promise<OpenGpu | undefined> {
  let own: GPUDevice | undefined;
  let holder: { gpu: GPU } | undefined;
  const release = (): void => {
    own?.destroy();
    if (holder) held.delete(holder);
  };
  try {
    let device = given && "queue" in given ? given : undefined;
    // Deno 2.9 aborts on reading adapterInfo once the adapter has been garbage-collected, so it is read only if it decides.
    if (device && hardwareOnly && describeAdapter(device.adapterInfo).isSoftware) return undefined;
    if (!device) {
      const gpu = given as GPU | undefined ?? await findGpu();
      const adapter = await gpu?.requestAdapter({ powerPreference: "high-performance" });
      if (hardwareOnly && (!adapter || describeAdapter(adapter.info).isSoftware)) return undefined;
      if (!gpu) throw gpuError("this runtime has no WebGPU. In Node and Bun, run: npm install webgpu");
      if (!adapter) throw gpuError("WebGPU found no adapter");
      holder = { gpu };
      held.add(holder);
      own = await adapter.requestDevice();
      device = own;
    }
    if (!proven.has(device)) proven.set(device, prove(device));
    const engine = new Engine(device, await proven.get(device)!);
    return { run: (slice) => engine.run(slice), close: () => engine.close().finally(release) };
  } catch (error) {
    release();
    throw error instanceof LoudnessError ? error : gpuError(messageOf(error), error);
  }
}
