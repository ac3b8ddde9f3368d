// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports.
/** Temporal noise shaping: all-pole filters along the spectrum (ISO/IEC 14496-3, table 4.54 and section 4.6.9). */

import * as at from "../../src/formats/codecs/aac/memory.ts";
import { flag, signed, unsigned } from "../codec/bits.ts";
import { bandStart, Channel, isShort, longBandCount, shortBandCount, spectrumOf, tnsOf } from "./channel.ts";

/** For the LC profile. */
const MAX_LONG_ORDER = 12;
const FILTER_BYTES = 64;
/** A filter's coefficients follow its fields. */
const COEFFICIENTS = 16;

@unmanaged
export class Filter {
  /** The address of the first line that it works on, and the bytes from each line to the next. */
  first: usize;
  step: i32;
  count: i32;
  order: i32;
}

// TNS_MAX_BANDS, for the stream's rate.
let maxLongBands = 0;
let maxShortBands = 0;

export function setTnsLimits(long: i32, short: i32): void {
  maxLongBands = long;
  maxShortBands = short;
}

function filterAt(channel: Channel, index: i32): Filter {
  return changetype<Filter>(tnsOf(channel) + index * FILTER_BYTES);
}

/** Reads reflection coefficients, and builds the filter's own from them, one order at a time. */
function readCoefficients(filter: Filter, coefRes: i32): void {
  const coefficients = changetype<usize>(filter) + COEFFICIENTS;
  const coefCompress = unsigned(1);
  const bits = 3 + coefRes - coefCompress;
  for (let order = 0; order < filter.order; order++) {
    const reflection = load<f32>(at.REFLECTIONS_AT + 4 * (16 * coefRes + 8 + i32(signed(bits))));
    for (let low = 0; 2 * low < order; low++) {
      const high = order - 1 - low;
      const lowValue = load<f32>(coefficients + 4 * low);
      const highValue = load<f32>(coefficients + 4 * high);
      store<f32>(coefficients + 4 * low, lowValue + reflection * highValue);
      store<f32>(coefficients + 4 * high, highValue + reflection * lowValue);
    }
    store<f32>(coefficients + 4 * order, reflection);
  }
}

/** A window's filters each take some bands, from the top down. Tells whether they were sound. */
export function readTnsData(channel: Channel): bool {
  const short = isShort(channel);
  const limit = min(short ? maxShortBands : maxLongBands, channel.maxSfb);
  const windowCount = short ? 8 : 1;
  for (let window = 0; window < windowCount; window++) {
    const lines = spectrumOf(channel) + 4 * at.SHORT_LENGTH * window;
    const filterCount = unsigned(short ? 1 : 2);
    const coefRes = filterCount > 0 ? unsigned(1) : 0;
    let top = short ? shortBandCount : longBandCount;
    for (let n = 0; n < filterCount; n++) {
      const length = unsigned(short ? 4 : 6);
      const order = unsigned(short ? 3 : 5);
      const bottom = max(0, top - length);
      const start = bandStart(channel, min(bottom, limit));
      const end = bandStart(channel, min(top, limit));
      top = bottom;
      if (order > MAX_LONG_ORDER) return false;
      if (order === 0) continue;
      const isDownward = flag();
      const filter = filterAt(channel, channel.tnsFilterCount);
      filter.first = lines + (isDownward ? end - 4 : start);
      filter.step = isDownward ? -4 : 4;
      filter.count = (end - start) / 4;
      filter.order = order;
      readCoefficients(filter, coefRes);
      channel.tnsFilterCount++;
    }
  }
  return true;
}

export function applyTns(channel: Channel): void {
  for (let index = 0; index < channel.tnsFilterCount; index++) {
    const filter = filterAt(channel, index);
    const coefficients = changetype<usize>(filter) + COEFFICIENTS;
    const step = filter.step;
    for (let n = 0; n < filter.count; n++) {
      const line = filter.first + n * step;
      let value = load<f32>(line);
      // The line just before comes last, so that little has to wait for it.
      for (let lag = min(n, filter.order); lag > 0; lag--) {
        value -= load<f32>(line - lag * step) * load<f32>(coefficients + 4 * (lag - 1));
      }
      store<f32>(line, value);
    }
  }
}
