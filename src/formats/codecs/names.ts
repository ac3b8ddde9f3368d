/** What a refusal calls a codec that has no decoder here. */

import { show } from "../../errors.ts";

const NAMES = new Map([
  ["aac", "AAC without headers"],
  ["ac4", "AC-4"],
  ["dts", "DTS"],
  ["mpegh_3d_audio", "MPEG-H audio"],
  ["opus", "Opus"],
  ["pcm_bluray", "Blu-ray PCM"],
  ["truehd", "TrueHD"],
]);

export function nameOfCodec(codec: string): string {
  return NAMES.get(codec) ?? `the codec ${show(codec)}`;
}
