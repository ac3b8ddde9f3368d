/** The stored form of a measurement: all that `combine` needs, and its validation as untrusted input. */

import { fromBase64, toBase64 } from "../base64.ts";
import { booleanOption, invalidOption } from "../errors.ts";
import { ABSOLUTE_GATE, type Bins, type Histogram } from "./histogram.ts";

/** A track reduced to what an album needs. It survives JSON; treat its fields as opaque. */
export interface Summary {
  /** The format of this object. */
  version: 1;
  /** Seconds. */
  duration: number;
  /** The highest 400 ms power; `null` if there was no full window. */
  maxMomentary: number | null;
  /** The highest 3 s power; `null` if there was no full window. */
  maxShortTerm: number | null;
  /** Amplitude. */
  samplePeak: number;
  /** Amplitude; `null` if it was left out. */
  truePeak: number | null;
  /** The packed histogram of 400 ms blocks. */
  blocks: string;
  /** The packed histogram of 3 s windows; `null` if the range was left out. */
  windows: string | null;
  /** Present only if audio that belongs was lost, left out or estimated. */
  complete?: false;
  /** Present if dialogue was measured: the seconds with speech, and the mix's power over them. */
  dialogue?: { seconds: number; power: number };
}

/** Above any power that valid samples can give, and low enough that sums of them stay finite. */
const MAX_VALUE = 1e85;
/** Room for every bin from the absolute gate to `MAX_VALUE`. */
const MAX_PACKED_LENGTH = 2_000_000;
/** Covers rounding in a bin's energy sum. */
const SLACK = 1 + 1e-6;
const BLOCKS_PER_SECOND = 10;
/** Each byte of an LEB128 number holds a digit to this base, and has it added if more bytes follow. */
const LEB128_BASE = 128;
/** Enough digits for any whole number that a double holds. */
const MAX_COUNT_BYTES = 8;
const ENERGY_BYTES = 8;

/** Unpadded base64 of, for each bin, its count as an unsigned LEB128 and its energy as a little-endian f64. */
export function packBins({ counts, energies }: Bins): string {
  const bytes = new Uint8Array(counts.length * (MAX_COUNT_BYTES + ENERGY_BYTES));
  const view = new DataView(bytes.buffer);
  let at = 0;
  for (let index = 0; index < counts.length; index++) {
    let rest = counts[index];
    while (rest >= LEB128_BASE) {
      bytes[at] = LEB128_BASE + rest % LEB128_BASE;
      at++;
      rest = Math.floor(rest / LEB128_BASE);
    }
    bytes[at] = rest;
    view.setFloat64(at + 1, energies[index], true);
    at += 1 + ENERGY_BYTES;
  }
  return toBase64(bytes.subarray(0, at));
}

/**
 * The reverse of `packBins`, into `histogram`. Gives false if `packed` is not such a text, or if audio of this duration
 * and highest power could not have given it.
 */
function unpackBins(packed: unknown, histogram: Histogram, duration: number, maxPower: number): boolean {
  if (typeof packed !== "string" || packed.length > MAX_PACKED_LENGTH) return false;
  try {
    const view = new DataView(fromBase64(packed).buffer);
    let blocksLeft = duration * BLOCKS_PER_SECOND;
    for (let at = 0; at < view.byteLength; at += ENERGY_BYTES) {
      let count = 0;
      for (let scale = 1, hasMore = true; hasMore; scale *= LEB128_BASE) {
        const byte = view.getUint8(at);
        at++;
        count += byte % LEB128_BASE * scale;
        hasMore = byte >= LEB128_BASE;
      }
      const energy = view.getFloat64(at, true);
      const power = energy / count;
      const isPossible = power * SLACK >= ABSOLUTE_GATE && power <= maxPower * SLACK;
      if (!isPossible || count < 1 || count > blocksLeft) return false;
      histogram.addBin(count, energy);
      blocksLeft -= count;
    }
    return true;
  } catch {
    return false;
  }
}

function checkNumber(name: string, value: unknown, max: number): void {
  const isInRange = typeof value === "number" && value >= 0 && value <= max;
  if (!isInRange) throw invalidOption(name, `a number from 0 to ${max}`, value);
}

/** Checks a summary from anywhere, and adds its histograms to an album's. `name` says which one it is in an error. */
export function addSummary(album: { blocks: Histogram; windows: Histogram }, summary: Summary, name: string): void {
  if (typeof summary !== "object" || summary === null) throw invalidOption(name, "a report's summary", summary);
  if (summary.version !== 1) throw invalidOption(`${name}.version`, "1", summary.version);
  booleanOption(`${name}.complete`, summary.complete, true);
  for (const field of ["duration", "samplePeak", "truePeak", "maxMomentary", "maxShortTerm"] as const) {
    const value = summary[field];
    if (value === null && field !== "duration" && field !== "samplePeak") continue;
    const max = field === "duration" ? 1e10 : MAX_VALUE;
    checkNumber(`${name}.${field}`, value, max);
  }
  if (summary.dialogue !== undefined) {
    checkNumber(`${name}.dialogue.seconds`, summary.dialogue?.seconds, summary.duration);
    checkNumber(`${name}.dialogue.power`, summary.dialogue.power, MAX_VALUE);
  }
  const add = (field: "blocks" | "windows", maxPower: number | null): void => {
    if (unpackBins(summary[field], album[field], summary.duration, maxPower ?? 0)) return;
    throw invalidOption(`${name}.${field}`, "a histogram that agrees with the duration and maxima", summary[field]);
  };
  add("blocks", summary.maxMomentary);
  if (summary.windows !== null) add("windows", summary.maxShortTerm);
}
