/** Integrated loudness (BS.1770) and loudness range (EBU Tech 3342), from histograms. */

import { powerToLufs } from "../standard/units.ts";
import type { Bin } from "./histogram.ts";

/** The levels that depend on a gate. */
export interface GatedLevels {
  /** Integrated loudness in LUFS; `null` until a 400 ms block is above -70 LUFS. */
  integrated: number | null;
  /** The relative gate of the integrated loudness, in LUFS. */
  relativeThreshold: number | null;
  /** Loudness range in LU; `null` under 3 s. */
  range: number | null;
  /** The bottom of the range (10th percentile), in LUFS. */
  rangeLow: number | null;
  /** The top of the range (95th percentile), in LUFS. */
  rangeHigh: number | null;
}

const countOf = (bins: readonly Bin[]): number => bins.reduce((sum, bin) => sum + bin.count, 0);
const meanPower = (bins: readonly Bin[]): number => bins.reduce((sum, bin) => sum + bin.energy, 0) / countOf(bins);

function percentile(bins: readonly Bin[], fraction: number): number {
  let rank = Math.round((countOf(bins) - 1) * fraction);
  let index = 0;
  while (rank >= bins[index].count) {
    rank -= bins[index].count;
    index++;
  }
  return powerToLufs(bins[index].energy / bins[index].count);
}

/** Gates the 400 ms `blocks` at -10 LU and the 3 s `windows` at -20 LU. */
export function gate(blocks: readonly Bin[], windows: readonly Bin[]): GatedLevels {
  const levels: GatedLevels = {
    integrated: null,
    relativeThreshold: null,
    range: null,
    rangeLow: null,
    rangeHigh: null,
  };
  if (blocks.length > 0) {
    const threshold = meanPower(blocks) / 10;
    levels.integrated = powerToLufs(meanPower(blocks.filter((bin) => bin.energy / bin.count > threshold)));
    levels.relativeThreshold = powerToLufs(threshold);
  }
  if (windows.length > 0) {
    const threshold = meanPower(windows) / 100;
    const kept = windows.filter((bin) => bin.energy / bin.count >= threshold);
    levels.rangeLow = percentile(kept, 0.1);
    levels.rangeHigh = percentile(kept, 0.95);
    levels.range = levels.rangeHigh - levels.rangeLow;
  }
  return levels;
}
