import { LoudnessError, messageOf } from "../errors.ts";
import { SHADERS } from "../generated/shaders.ts";
import { encodeParameters, PARAMETER_BYTES, RUNS, tileCount } from "./parameters.ts";
import { gpuError, MEASURE_VALUES, type Slice, type SliceResult } from "./slice.ts";

// GPUBufferUsage and its kin are not globals outside browsers and Deno.
const MAP_READ = 1, COPY_SRC = 4, COPY_DST = 8, UNIFORM = 64, STORAGE = 128, COMPUTE = 4;
/** Bindings 0 to 4 of shaders/slice.wgsl, and then the buffer that is read back. */
const USAGES = [
  UNIFORM | COPY_DST,
  STORAGE | COPY_DST,
  STORAGE,
  STORAGE,
  STORAGE | COPY_SRC | COPY_DST,
  MAP_READ | COPY_DST,
];
const BINDINGS = ["uniform", "read-only-storage", "storage", "storage", "storage"] as const;
const RESULT_HEADER_BYTES = 16;
const MAX_SLOTS = 4;

/** What is compiled once for a device. */
export interface Pipelines {
  layout: GPUBindGroupLayout;
  passes: GPUComputePipeline[];
}

/** The buffers of one slice in flight. */
type Slot = GPUBuffer[];

/** Runs `work`, and fails if the device objects to anything that it did. */
async function guarded<T>(device: GPUDevice, work: () => T): Promise<T> {
  const filters = ["validation", "out-of-memory", "internal"] as const;
  for (const filter of filters) device.pushErrorScope(filter);
  let errors: Promise<(GPUError | null)[]>;
  let result: T;
  try {
    result = work();
  } finally {
    errors = Promise.all(filters.map(() => device.popErrorScope()));
    errors.catch(() => {});
  }
  const error = (await errors).find(Boolean);
  if (error) throw gpuError(error.message);
  return result;
}

export function compilePipelines(device: GPUDevice): Promise<Pipelines> {
  return guarded(device, () => {
    const module = device.createShaderModule({ code: SHADERS });
    const entries = BINDINGS.map((type, binding) => ({ binding, visibility: COMPUTE, buffer: { type } }));
    const layout = device.createBindGroupLayout({ entries });
    const shared = device.createPipelineLayout({ bindGroupLayouts: [layout] });
    const passes = ["scan", "measure", "reduce"]
      .map((entryPoint) => device.createComputePipeline({ layout: shared, compute: { module, entryPoint } }));
    return { layout, passes };
  });
}

/** Runs slices on one device, a few at a time, in buffers that it reuses. */
export class Engine {
  readonly #device: GPUDevice;
  readonly #pipelines: Pipelines;
  readonly #slots: Slot[] = Array.from({ length: MAX_SLOTS }, () => []);
  readonly #free: Slot[] = [...this.#slots];
  readonly #waiting: ((slot: Slot) => void)[] = [];
  readonly #running = new Set<Promise<unknown>>();
  #serial = 0;

  constructor(device: GPUDevice, pipelines: Pipelines) {
    this.#device = device;
    this.#pipelines = pipelines;
  }

  /** Every failure is `gpu-unavailable`. */
  run(slice: Slice): Promise<SliceResult> {
    const result = this.#runInSlot(slice);
    const settled: Promise<boolean> = result.catch(() => {}).then(() => this.#running.delete(settled));
    this.#running.add(settled);
    return result;
  }

  /** Waits for the slices in flight, and frees the buffers. */
  async close(): Promise<void> {
    await Promise.all(this.#running);
    for (const buffer of this.#slots.flatMap((slot) => slot.splice(0))) buffer.destroy();
  }

  async #runInSlot(slice: Slice): Promise<SliceResult> {
    const slot = this.#free.pop() ?? await new Promise<Slot>((resolve) => this.#waiting.push(resolve));
    try {
      this.#serial++;
      const serial = this.#serial;
      const length = await guarded(this.#device, () => this.#dispatch(slice, slot, serial));
      const readBack = slot[USAGES.length - 1];
      await readBack.mapAsync(MAP_READ, 0, length);
      const results = readBack.getMappedRange(0, length).slice(0);
      readBack.unmap();
      const [outOfRange, echo] = new Uint32Array(results);
      if (echo !== serial) throw gpuError("its shaders did not run");
      return { bytes: slice.bytes, measures: outOfRange ? null : new Float32Array(results, RESULT_HEADER_BYTES) };
    } catch (error) {
      for (const buffer of slot.splice(0)) buffer.destroy();
      throw error instanceof LoudnessError ? error : gpuError(messageOf(error), error);
    } finally {
      const next = this.#waiting.shift();
      if (next) next(slot);
      else this.#free.push(slot);
    }
  }

  /** Uploads a slice and queues its three passes. Gives the length of its results. */
  #dispatch(slice: Slice, slot: Slot, serial: number): number {
    const device = this.#device;
    const { layout, passes } = this.#pipelines;
    const tiles = tileCount(slice);
    const runBytes = 16 * RUNS * tiles * slice.channelCount;
    const length = RESULT_HEADER_BYTES + 4 * MEASURE_VALUES * slice.cells * slice.channelCount;
    [PARAMETER_BYTES, slice.bytes.length + 4, runBytes, 2 * runBytes, length, length].forEach((needed, index) => {
      if (slot[index]?.size >= needed) return;
      slot[index]?.destroy();
      slot[index] = device.createBuffer({ size: Math.ceil(needed / 16384) * 16384, usage: USAGES[index] });
    });
    const [parameters, pcm, , , results, readBack] = slot;
    device.queue.writeBuffer(parameters, 0, encodeParameters(slice, serial));
    if (slice.bytes.length > 0) device.queue.writeBuffer(pcm, 0, slice.bytes);

    const encoder = device.createCommandEncoder();
    encoder.clearBuffer(results, 0, RESULT_HEADER_BYTES);
    const pass = encoder.beginComputePass();
    const entries = BINDINGS.map((_, binding) => ({ binding, resource: { buffer: slot[binding] } }));
    pass.setBindGroup(0, device.createBindGroup({ layout, entries }));
    [tiles, tiles, Math.ceil(slice.cells / RUNS)].forEach((groups, index) => {
      pass.setPipeline(passes[index]);
      pass.dispatchWorkgroups(groups, slice.channelCount);
    });
    pass.end();
    encoder.copyBufferToBuffer(results, 0, readBack, 0, length);
    device.queue.submit([encoder.finish()]);
    return length;
  }
}
