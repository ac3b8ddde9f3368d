/** The `Slice` uniform of shaders/slice.wgsl. */

import { cellStart } from "../loudness/cells.ts";
import { prototype, type Section } from "../standard/filter.ts";
import { FOLDED_TAPS } from "../standard/true_peak.ts";
import { LEAD_CELLS, MAX_GPU_SAMPLE, type Slice } from "./slice.ts";

const RUN = 32;
export const RUNS = 64;
const TILE = RUN * RUNS;
const WORDS = 12;
export const PARAMETER_BYTES: number = 4 * (WORDS + 4 * (3 + 6) + 16 * (RUNS + 1));

const PACKINGS = { s16: 0, s24: 1, s32: 2, f32: 3, planar: 3 };

const coefficients = ({ g, k }: Section): number[] => [g, k + g, 1 / (1 + k * g + g * g), 0];

function filterConstants(sampleRate: number): Float32Array {
  const { shelf, highPass } = prototype(sampleRate);
  const [g1, gk1, h1] = coefficients(highPass);
  const [g2, gk2, h2] = coefficients(shelf);
  /** The shader's `k_weight`, with no input and in f64. */
  const step = ([x, y, z, w]: number[]): number[] => {
    const passed = y - gk1 * x;
    const high = (passed - gk2 * z - w) * h2;
    return [
      x + 2 * g1 * h1 * passed,
      y - 2 * g1 * (x + g1 * h1 * passed),
      z + 2 * g2 * high,
      w + 2 * g2 * (z + g2 * high),
    ];
  };
  const decay: number[] = [];
  let columns = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]];
  for (let frame = 0; frame <= TILE; frame++) {
    if (frame % RUN === 0) decay.push(...columns.flat());
    columns = columns.map(step);
  }
  const { middle, even, odd } = FOLDED_TAPS;
  const mix = [shelf.high, shelf.band * shelf.k, shelf.low, 0];
  const taps = middle.flatMap((tap, j) => [tap, even[j], odd[j], 0]);
  return Float32Array.from([...coefficients(highPass), ...coefficients(shelf), ...mix, ...taps, ...decay]);
}

let latest: { sampleRate: number; constants: Float32Array } | undefined;

/** The tiles that each channel of `slice` takes. */
export function tileCount({ firstCell, cells, sampleRate }: Slice): number {
  return Math.ceil((cellStart(firstCell + cells, sampleRate) - cellStart(firstCell, sampleRate)) / TILE);
}

export function encodeParameters(slice: Slice, serial: number): ArrayBuffer {
  const { sampleRate, frames } = slice;
  const planar = slice.packing === "planar";
  const buffer = new ArrayBuffer(PARAMETER_BYTES);
  new Uint32Array(buffer).set([
    PACKINGS[slice.packing],
    frames,
    planar ? 1 : slice.channelCount,
    planar ? frames : 1,
    sampleRate,
    (slice.firstCell * sampleRate + 50) % 100,
    slice.cells,
    tileCount(slice),
    Math.ceil(cellStart(LEAD_CELLS, sampleRate) / TILE),
    Number(slice.truePeak),
    new Uint32Array(Float32Array.of(MAX_GPU_SAMPLE).buffer)[0],
    serial,
  ]);
  if (latest?.sampleRate !== sampleRate) latest = { sampleRate, constants: filterConstants(sampleRate) };
  new Float32Array(buffer).set(latest.constants, WORDS);
  return buffer;
}
