/** Builds the tables of assembly/codec/transform.ts. */

import { isSet } from "../bytes/fields.ts";
import * as place from "./table_layout.ts";

const LANES = 4;
const VECTOR_BYTES = 16;

function reversed(index: number, count: number): number {
  let result = 0;
  for (let bit = 1; bit < count; bit *= 2) result = 2 * result + Number(isSet(index, bit));
  return result;
}

/** Writes at `address` the tables of a transform of `size` lines, whose output is multiplied by `scale`. */
export function writeTransformTables(memory: ArrayBuffer, address: number, size: number, scale: number): void {
  const points = size / 2;
  const vectors = points / LANES;
  const floats = new Float32Array(memory, address, place.TRANSFORM_TABLES * points);
  /** Turns clockwise by `angleOf` each index. */
  const writeTurns = (cosAt: number, sinAt: number, angleOf: (n: number) => number, gain = 1): void => {
    for (let n = 0; n < points; n++) {
      floats[cosAt * points + n] = gain * Math.cos(angleOf(n));
      floats[sinAt * points + n] = -gain * Math.sin(angleOf(n));
    }
  };
  writeTurns(place.BEFORE_COS, place.BEFORE_SIN, (n) => Math.PI * (n + 0.25) / size, scale);
  writeTurns(place.FFT_COS, place.FFT_SIN, (n) => 2 * Math.PI * n / vectors);
  writeTurns(place.JOIN_COS, place.JOIN_SIN, (n) => 2 * Math.PI * (n % LANES) * Math.floor(n / LANES) / points);
  writeTurns(place.AFTER_COS, place.AFTER_SIN, (n) => Math.PI * n / size);
  const offsets = Array.from({ length: vectors }, (_, n) => VECTOR_BYTES * reversed(n, vectors));
  new Int32Array(memory, address).set(offsets, place.REVERSAL * points);
}
