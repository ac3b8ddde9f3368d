/** Integrated loudness (BS.1770) and loudness range (EBU Tech 3342), from histograms. */

import { powerToLufs } from "../standard/units.ts";
import { total } from "../total.ts";
import type { Bins } from "./histogram.ts";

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

const meanPower = ({ counts, energies }: Bins): number => total(energies) / total(counts);

/** The bins from the quietest whose mean power `passes`. The loudest always does. */
function gated({ counts, energies }: Bins, passes: (power: number) => boolean): Bins {
  const first = counts.findIndex((count, index) => passes(energies[index] / count));
  return { counts: counts.subarray(first), energies: energies.subarray(first) };
}

function percentile({ counts, energies }: Bins, fraction: number): number {
  let rank = Math.round((total(counts) - 1) * fraction);
  let index = 0;
  while (rank >= counts[index]) {
    rank -= counts[index];
    index++;
  }
  return powerToLufs(energies[index] / counts[index]);
}

/** Gates the 400 ms `blocks` at -10 LU and the 3 s `windows` at -20 LU. */
export function gate(blocks: Bins, windows: Bins | undefined): GatedLevels {
  const levels: GatedLevels = {
    integrated: null,
    relativeThreshold: null,
    range: null,
    rangeLow: null,
    rangeHigh: null,
  };
  if (blocks.counts.length > 0) {
    const threshold = meanPower(blocks) / 10;
    levels.integrated = powerToLufs(meanPower(gated(blocks, (power) => power > threshold)));
    levels.relativeThreshold = powerToLufs(threshold);
  }
  if (windows && windows.counts.length > 0) {
    const threshold = meanPower(windows) / 100;
    const kept = gated(windows, (power) => power >= threshold);
    levels.rangeLow = percentile(kept, 0.1);
    levels.rangeHigh = percentile(kept, 0.95);
    levels.range = levels.rangeHigh - levels.rangeLow;
  }
  return levels;
}
