/** Under which names a file gets its gains. */

import { booleanOption, checkObject, choiceOption } from "../errors.ts";
import type { GainField, Scheme } from "./gains.ts";

/** How gain tags are named. */
export interface TagStyle {
  /**
   * Which tags an Opus file gets: `R128_*`, which RFC 7845 asks for, `REPLAYGAIN_*`, or both. By default it gets
   * `R128_*`, and `REPLAYGAIN_*` too if it has those already, since GStreamer reads no others.
   */
  opus?: "r128" | "replaygain" | "both";
  /** Writes the names in lower case, for players that know no other. Default `false`. */
  lowercase?: boolean;
}

export const OPUS_CHOICES = ["r128", "replaygain", "both"] as const;
const REPLAYGAIN_NAME = /^replaygain_(track|album)_gain$/i;

/** Checks a caller's choices. */
export function checkStyle(style: TagStyle): void {
  checkObject("The options", style);
  if (style.opus !== undefined) choiceOption("opus", style.opus, OPUS_CHOICES);
  booleanOption("lowercase", style.lowercase, false);
}

/** The schemes in which a file is to state its gains. The one that its format prefers comes first. */
export function schemesFor(file: { scheme: Scheme; fields: readonly GainField[] }, { opus }: TagStyle): Scheme[] {
  if (file.scheme !== "r128") return [file.scheme];
  const hasReplayGain = file.fields.some(({ name }) => REPLAYGAIN_NAME.test(name));
  const choice = opus ?? (hasReplayGain ? "both" : "r128");
  return choice === "both" ? ["r128", "replaygain"] : [choice];
}
