import { choiceOption, LoudnessError } from "../errors.ts";
import { METER_WASM } from "../generated/meter_wasm.ts";
import { MAX_SAMPLE } from "../standard/pcm.ts";
import { CURVATURE_BOUND, FOLDED_TAPS, LEVEL_BOUND } from "../standard/true_peak.ts";
import { compileWasm } from "../wasm.ts";
import * as at from "./memory.ts";
import { scalarKernel } from "./scalar_kernel.ts";

/** Which code does the arithmetic. `"auto"` is SIMD wherever WebAssembly is allowed. */
export type KernelChoice = "auto" | "simd" | "scalar";

/** The hot path, working in the memory that memory.ts maps out. */
export interface Kernel {
  readonly name: "simd" | "scalar";
  readonly measure: at.MeasureFunction;
  /** The stage, as seen by each encoding; packed 24-bit sees bytes. */
  readonly stages: readonly [Int16Array, Uint8Array, Int32Array, Float32Array, Float64Array];
  readonly cells: Float64Array;
  /** The state of a meter, by its number of channels. */
  readonly states: readonly Float64Array[];
}

function wrap(name: Kernel["name"], memory: ArrayBuffer, measure: Kernel["measure"]): Kernel {
  return {
    name,
    measure,
    stages: [
      new Int16Array(memory, at.STAGE_AT, at.STAGE_BYTES / 2),
      new Uint8Array(memory, at.STAGE_AT, at.STAGE_BYTES),
      new Int32Array(memory, at.STAGE_AT, at.STAGE_BYTES / 4),
      new Float32Array(memory, at.STAGE_AT, at.STAGE_BYTES / 4),
      new Float64Array(memory, at.STAGE_AT, at.STAGE_BYTES / 8),
    ],
    cells: new Float64Array(memory, at.CELLS_AT, (at.STAGE_AT - at.CELLS_AT) / 8),
    states: Array.from({ length: 65 }, (_, n) => new Float64Array(memory, 0, at.SHARED_SLOTS + n * at.CHANNEL_SLOTS)),
  };
}

function createSimd(module: WebAssembly.Module): Kernel {
  const { exports } = new WebAssembly.Instance(module);
  const memory = exports.memory as WebAssembly.Memory;
  const { middle, even, odd } = FOLDED_TAPS;
  const constants = [...middle, ...even, ...odd, LEVEL_BOUND, CURVATURE_BOUND, MAX_SAMPLE];
  new Float32Array(memory.buffer, at.TAPS_AT).set(constants.flatMap((value) => [value, value, value, value]));
  return wrap("simd", memory.buffer, exports.measure as Kernel["measure"]);
}

function createScalar(): Kernel {
  const memory = new ArrayBuffer(at.MEMORY_BYTES);
  return wrap("scalar", memory, scalarKernel(memory));
}

const module = compileWasm(METER_WASM);
let simd: Kernel | undefined;
let scalar: Kernel | undefined;

/** This thread's kernel of the chosen kind. */
export function getKernel(choice: KernelChoice = "auto"): Kernel {
  choiceOption("kernel", choice, ["auto", "simd", "scalar"]);
  if (module && choice !== "scalar") {
    simd ??= createSimd(module);
    return simd;
  }
  if (choice === "simd") {
    throw new LoudnessError("invalid-option", 'Cannot use the "simd" kernel: WebAssembly SIMD is not available here.');
  }
  scalar ??= createScalar();
  return scalar;
}
