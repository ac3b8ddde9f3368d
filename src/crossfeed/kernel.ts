/** Moves samples through the WebAssembly kernel. The same loop in TypeScript ran at half of libbs2b's speed. */

import { LoudnessError } from "../errors.ts";
import { CROSSFEED_WASM } from "../generated/crossfeed_wasm.ts";
import { compileWasm } from "../wasm.ts";
import { FLOAT, MAX_SAMPLE, SIGNED, SLOTS, STAGE_AT, STAGE_BYTES, UNSIGNED } from "./memory.ts";

/** Samples of any width. Each is clipped to its own range, and floats to ±1. */
export type CrossfeedSamples =
  | Float32Array
  | Float64Array
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array;

/** How samples are stored, and the stage as an array of that type. */
export interface Storage {
  kind: number;
  width: number;
  stage: CrossfeedSamples;
  /** The parts of the stage that were last copied out. They are kept, so that buffers of one size allocate nothing. */
  parts: CrossfeedSamples[];
}

interface Exports {
  memory: WebAssembly.Memory;
  areFinite(count: number, width: number): number;
  run(frames: number, planar: boolean, kind: number, width: number): void;
}

/** Each type of array, with the kind of sample that it holds. */
const ARRAY_TYPES = [
  [Float32Array, FLOAT],
  [Float64Array, FLOAT],
  [Int8Array, SIGNED],
  [Int16Array, SIGNED],
  [Int32Array, SIGNED],
  [Uint8Array, UNSIGNED],
  [Uint16Array, UNSIGNED],
  [Uint32Array, UNSIGNED],
] as const;

const module = compileWasm(CROSSFEED_WASM);

/** One instance serves every `Crossfeed`, whose state is copied in and out. */
export class Kernel {
  static #shared: Kernel | undefined;
  /** By the name of an array's type, or of a 24-bit packing. */
  readonly storages: Map<string, Storage> = new Map();
  readonly #wasm: Exports;
  readonly #state: Float64Array;

  static get(): Kernel {
    if (!module) {
      throw new LoudnessError("invalid-option", "Crossfeed needs WebAssembly SIMD, which is not available here.");
    }
    Kernel.#shared ??= new Kernel(module);
    return Kernel.#shared;
  }

  private constructor(compiled: WebAssembly.Module) {
    this.#wasm = new WebAssembly.Instance(compiled).exports as unknown as Exports;
    const { buffer } = this.#wasm.memory;
    this.#state = new Float64Array(buffer, 0, SLOTS);
    for (const [Type, kind] of ARRAY_TYPES) {
      const width = Type.BYTES_PER_ELEMENT;
      this.storages.set(Type.name, { kind, width, stage: new Type(buffer, STAGE_AT, STAGE_BYTES / width), parts: [] });
    }
    const { stage } = this.storages.get("Uint8Array")!;
    this.storages.set("s24", { kind: SIGNED, width: 3, stage, parts: [] });
    this.storages.set("u24", { kind: UNSIGNED, width: 3, stage, parts: [] });
  }

  /** The index of the first sample that cannot be filtered, or -1. */
  findInvalid(samples: CrossfeedSamples, { kind, width, stage }: Storage): number {
    for (let start = 0; kind === FLOAT && start < samples.length; start += stage.length) {
      const count = Math.min(stage.length, samples.length - start);
      stage.set(pieceOf(samples, start, count));
      if (!this.#wasm.areFinite(count, width)) return samples.findIndex((value) => !(Math.abs(value) <= MAX_SAMPLE));
    }
    return -1;
  }

  /**
   * Filters `first` in place, right after `findInvalid`: interleaved samples, or the left plane if there is a
   * `second`.
   */
  run(state: Float64Array, storage: Storage, first: CrossfeedSamples, second?: CrossfeedSamples): void {
    const { kind, width, stage, parts } = storage;
    const longest = stage.length / (second ? 2 : 1);
    this.#state.set(state);
    for (let start = 0; start < first.length; start += longest) {
      const count = Math.min(longest, first.length - start);
      // Interleaved floats that fit the stage are still there from being checked.
      if (second || kind !== FLOAT || count < first.length) stage.set(pieceOf(first, start, count));
      if (second) stage.set(pieceOf(second, start, count), count);
      this.#wasm.run(count * stage.BYTES_PER_ELEMENT / width / (second ? 1 : 2), !!second, kind, width);
      if (parts[0]?.length !== count) parts.splice(0, 2, stage.subarray(0, count), stage.subarray(count, 2 * count));
      first.set(parts[0], start);
      second?.set(parts[1], start);
    }
    state.set(this.#state);
  }
}

function pieceOf(samples: CrossfeedSamples, start: number, count: number): CrossfeedSamples {
  return count === samples.length ? samples : samples.subarray(start, start + count);
}
