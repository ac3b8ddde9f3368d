/** The bar scales of EBU Tech 3341, for the element and the terminal. */

/** The top of a scale in LU above the target. Its bottom is twice as far below. */
export type Scale = 9 | 18;

/** Where a level lies on a scale, from 0 to 1. */
export function scalePosition(lufs: number | null, target: number, scale: Scale): number {
  return lufs === null ? 0 : Math.max(0, Math.min(1, (lufs - target + 2 * scale) / (3 * scale)));
}

/** Levels within this many LU of the target are on it. */
const NEAR_LU = 2;

/** Green, yellow or red. */
export function zoneOf(lufs: number | null, target: number): "below" | "near" | "above" {
  if (lufs === null || lufs < target - NEAR_LU) return "below";
  return lufs <= target + NEAR_LU ? "near" : "above";
}
