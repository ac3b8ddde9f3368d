/** Channel positions, from the names that ffmpeg gives to layouts and channels. */

import type { AudioFormat } from "../../formats/codecs/audio.ts";
import { nameSurrounds } from "../../formats/codecs/layouts.ts";
import { UNKNOWN } from "../../standard/channels.ts";
import { askFfmpeg } from "./process.ts";

// deno-fmt-ignore
const POSITIONS = new Map(Object.entries({
  FL: "L", FR: "R", FC: "C", LFE: "LFE", BL: "Lb", BR: "Rb", FLC: "Lc", FRC: "Rc", BC: "Cs", SL: "Ls", SR: "Rs",
  TC: "Tc", TFL: "Ltf", TFC: "Ctf", TFR: "Rtf", TBL: "Ltb", TBC: "Ctb", TBR: "Rtb", DL: "Lt", DR: "Rt", WL: "Lw",
  WR: "Rw", SDL: "Ls", SDR: "Rs", LFE2: "LFE2", TSL: "Lts", TSR: "Rts", BFC: "Cbf", BFL: "Lbf", BFR: "Rbf",
}));
/** In 22.2, the outer front pair stands at 60 degrees. */
const POSITIONS_OF_22_2 = new Map([...POSITIONS, ...Object.entries({ FL: "Lw", FR: "Rw", FLC: "L", FRC: "R" })]);
/** These spare most files a run of ffmpeg. */
const COMMON_LAYOUTS = new Map([["mono", "FC"], ["stereo", "FL+FR"]]);

let namedLayouts: Promise<Map<string, string>> | undefined;

/** Each version of ffmpeg has names of its own, so it is asked for them. */
async function askForLayouts(): Promise<Map<string, string>> {
  const rows = (await askFfmpeg(["-layouts"])).matchAll(/^(\S+) +([A-Z][A-Z\d+]+)\r?$/gm);
  return new Map(Array.from(rows, ([, name, channels]) => [name, channels]));
}

/** The channels of a layout, such as `FL+FR+LFE`, if it has any names for them. */
export async function channelsOf(layout: string): Promise<string | undefined> {
  const counted = /^\d+ channels(?: \((.+)\))?$/.exec(layout);
  if (counted) return counted[1];
  if (COMMON_LAYOUTS.has(layout)) return COMMON_LAYOUTS.get(layout);
  namedLayouts ??= askForLayouts();
  return (await namedLayouts).get(layout);
}

/** Reads a layout as ffmpeg prints it: `5.1(side)`, `4 channels`, or `3 channels (FL+FR+BC)`. */
export async function parseFfmpegLayout(layout: string): Promise<Pick<AudioFormat, "channelCount" | "positions">> {
  const channels = await channelsOf(layout);
  if (channels === undefined) return { channelCount: parseInt(layout) };
  const table = layout === "22.2" ? POSITIONS_OF_22_2 : POSITIONS;
  const positions = channels.split("+").map((name) => table.get(name) ?? UNKNOWN);
  return { channelCount: positions.length, positions: nameSurrounds(positions) };
}
