/** Broadcast WAV's bext chunk (EBU Tech 3285, version 2.0, section 2.3). */

import { integer } from "../../formats/bytes/build.ts";
import { Fields } from "../../formats/bytes/fields.ts";
import { TIME_REFERENCE_AT } from "../../formats/containers/wav/timecode.ts";
import { concat } from "../../io/reader.ts";
import type { Levels } from "../../loudness/report.ts";

const VERSION_AT = 346;
/** After the UMID. */
export const LOUDNESS_AT = 412;
/** Up to CodingHistory. */
const FIXED_BYTES = 602;
const LOUDNESS_VERSION = 2;
const NOT_MEASURED = 0x7fff;

/** A copy that has room for loudness, and whose time is that of its first frame. */
export function renewBext(old: Uint8Array, skippedFrames: number): Uint8Array {
  const bext = new Uint8Array(Math.max(old.length, FIXED_BYTES));
  bext.set(old);
  const fields = new Fields(bext.subarray(TIME_REFERENCE_AT), "bext chunk", "le");
  const timeReference = fields.i64();
  const version = fields.u16();
  if (skippedFrames > 0) bext.set(integer(timeReference + skippedFrames, 8, "le"), TIME_REFERENCE_AT);
  bext.set(integer(Math.max(version, LOUDNESS_VERSION), 2, "le"), VERSION_AT);
  return bext;
}

/** LoudnessValue, LoudnessRange, MaxTruePeakLevel, MaxMomentaryLoudness and MaxShortTermLoudness, in hundredths. */
export function loudnessFields({ integrated, range, truePeak, maxMomentary, maxShortTerm }: Levels): Uint8Array {
  const levels = [integrated, range, truePeak, maxMomentary, maxShortTerm];
  return concat(levels.map((level) => integer(level === null ? NOT_MEASURED : Math.round(100 * level), 2, "le")));
}
