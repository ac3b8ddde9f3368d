/** Where a track's packets lie: in the index's tables, or in each fragment's runs. Neither is ever expanded. */

import { Fields } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";
import { box, boxes, fullBox } from "./boxes.ts";

/** Bytes of the file that hold one packet, or any number of PCM frames. */
export interface Span {
  start: number;
  bytes: number;
  /** In the track's time scale. Only fragments give it. */
  duration?: number;
}

/** The sum of the packets' durations, in the track's time scale. */
export function tableDuration(stbl: Uint8Array | undefined): number {
  const { fields } = fullBox(stbl, "stts");
  let total = 0;
  for (let entries = fields.u32(); entries > 0; entries--) total += fields.u32() * fields.u32();
  return total;
}

/** `frameBytes` is given for PCM, whose "samples" are single frames and are taken a chunk at a time. */
export function* tableSpans(stbl: Uint8Array | undefined, frameBytes?: number): Generator<Span, undefined> {
  const wide = !!box(stbl, "co64");
  const offsets = fullBox(stbl, wide ? "co64" : "stco").fields;
  const runs = fullBox(stbl, "stsc").fields;
  const sizes = fullBox(stbl, "stsz").fields;
  const commonSize = sizes.u32();
  let left = sizes.u32();
  let runsLeft = runs.u32();
  const nextRun = (): number => runsLeft-- > 0 ? runs.u32() : Infinity;
  let perChunk = 0;
  for (let chunk = 1, chunks = offsets.u32(), runStart = nextRun(); chunk <= chunks; chunk++) {
    for (; runStart <= chunk; runStart = nextRun()) perChunk = new Fields(runs.bytes(8), "stsc box").u32();
    let start = wide ? offsets.i64() : offsets.u32();
    const count = Math.min(perChunk, left);
    left -= count;
    if (frameBytes && commonSize > 0) yield { start, bytes: count * Math.max(frameBytes, commonSize) };
    else {
      for (let n = 0; n < count; n++) {
        const bytes = commonSize || sizes.u32();
        yield { start, bytes };
        start += bytes;
      }
    }
  }
  if (left > 0) throw corrupt("its MP4 index lists packets that are in no chunk");
}

/** A track's defaults for its fragments. */
function trackDefaults(moov: Uint8Array, id: number): { duration: number; size: number } {
  for (const trex of boxes(box(moov, "mvex"), "trex")) {
    const fields = new Fields(trex, "trex box").skip(4);
    if (fields.u32() === id) return { duration: fields.skip(4).u32(), size: fields.u32() };
  }
  return { duration: 0, size: 0 };
}

/** The spans of track `id` in the fragment that starts at byte `moofStart`. */
export function* fragmentSpans(
  moov: Uint8Array,
  moof: Uint8Array,
  moofStart: number,
  id: number,
  isPcm: boolean,
): Generator<Span, undefined> {
  let next = moofStart;
  for (const traf of boxes(moof, "traf")) {
    const { flags, fields } = fullBox(traf, "tfhd");
    const trackId = fields.u32();
    const defaults = trackDefaults(moov, trackId);
    const base = next = flags & 1 ? fields.i64() : flags & 0x20000 ? moofStart : next;
    fields.skip(flags & 2 && 4);
    const usualDuration = flags & 8 ? fields.u32() : defaults.duration;
    const usualSize = flags & 16 ? fields.u32() : defaults.size;
    for (const trun of boxes(traf, "trun")) {
      const run = new Fields(trun, "trun box");
      const present = run.u32();
      const count = run.u32();
      if (present & 1) next = base + run.i32();
      run.skip(present & 4 && 4);
      const isUniform = !(present & 0xf00);
      if (isUniform && usualSize === 0) continue;
      // A run with no table of its own may claim any count, so it is not walked unless its packets are read.
      const step = isUniform && (isPcm || trackId !== id) ? count : 1;
      for (let n = 0; n < count; n += step) {
        const duration = step * (present & 0x100 ? run.u32() : usualDuration);
        const bytes = step * (present & 0x200 ? run.u32() : usualSize);
        run.skip((present & 0x400 && 4) + (present & 0x800 && 4));
        if (trackId === id) yield { start: next, bytes, duration };
        next += bytes;
      }
    }
  }
}
