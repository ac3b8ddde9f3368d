import { integerOption, invalidOption, LoudnessError } from "../errors.ts";

/** The most channels that can be measured. */
export const MAX_CHANNELS = 64;

/**
 * Which loudspeaker each channel feeds: a count (for the usual order), a layout name such as `"5.1"` or `"22.2"`, or
 * one position a channel, such as `["L", "R", "C", "LFE", "Ls", "Rs"]`.
 */
export type Channels = number | string | readonly string[];

/** A channel whose position is not known. It counts with weight 1. */
export const UNKNOWN = "X";

const SIDE_WEIGHT = 1.41;
const SIDES = ["Ls", "Rs", "Lw", "Rw"];
const POSITIONS = "L R C LFE LFE2 Ls Rs Lb Rb Cs Lc Rc Lw Rw Ltf Rtf Ctf Lts Rts Ltb Rtb Ctb Tc Lbf Rbf Cbf X"
  .split(" ");
/** Other tools' names, each before the position that it means. */
const ALIASES = "M C,mono C,FL L,FR R,FC C,LFE1 LFE,SL Ls,SR Rs,Lss Ls,Rss Rs,BL Lb,BR Rb,Lrs Lb,Rrs Rb,BC Cs,Cb Cs," +
  "FLC Lc,FRC Rc,TFL Ltf,TFR Rtf,TFC Ctf,TSL Lts,TSR Rts,TBL Ltb,TBR Rtb,TBC Ctb,Ltr Ltb,Rtr Rtb,BFL Lbf,BFR Rbf,BFC Cbf";
const BY_NAME = new Map<string, string>(
  [...POSITIONS.map((name) => [name, name]), ...ALIASES.split(",").map((pair) => pair.split(" "))]
    .map(([name, position]) => [name.toUpperCase(), position]),
);
/** A BS.2051 label: a layer and an azimuth, such as M+110. */
const ITU_LABEL = /^(M|UH?|T|B)[+-](0\d\d|1[0-7]\d|180)$/;

const LAYOUTS = new Map<string, string>([
  ["mono", "C"],
  ["stereo", "L R"],
  ["2.1", "L R LFE"],
  ["3.0", "L R C"],
  ["quad", "L R Ls Rs"],
  ["5.0", "L R C Ls Rs"],
  ["5.1", "L R C LFE Ls Rs"],
  ["6.1", "L R C LFE Cs Ls Rs"],
  ["7.1", "L R C LFE Lb Rb Ls Rs"],
  ["5.1.2", "L R C LFE Ls Rs Ltf Rtf"],
  ["5.1.4", "L R C LFE Ls Rs Ltf Rtf Ltb Rtb"],
  ["7.1.2", "L R C LFE Lb Rb Ls Rs Ltf Rtf"],
  ["7.1.4", "L R C LFE Lb Rb Ls Rs Ltf Rtf Ltb Rtb"],
  ["22.2", "Lw Rw C LFE Lb Rb L R Cs LFE2 Ls Rs Ltf Rtf Ctf Tc Ltb Rtb Lts Rts Ctb Cbf Lbf Rbf"],
]);
const USUAL = ["mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1", "5.1.4", "7.1.4", "22.2"]
  .map((name) => LAYOUTS.get(name)!.split(" "));

/** The usual layout for a number of channels, in WAV order; unknown positions where there is none. */
export function usualLayout(count: number): string[] {
  return USUAL.find((layout) => layout.length === count)?.slice() ?? new Array<string>(count).fill(UNKNOWN);
}

/** The position that `name` stands for, if it stands for one. */
export function findPosition(name: string): string | undefined {
  const key = name.trim().toUpperCase();
  return BY_NAME.get(key) ?? (ITU_LABEL.test(key) ? key : undefined);
}

function positionOf(name: unknown): string {
  const position = typeof name === "string" ? findPosition(name) : undefined;
  if (position) return position;
  throw invalidOption("A channel position", `one of ${POSITIONS.join(", ")} or a BS.2051 label such as M+110`, name);
}

/** Checks a caller's `channels` and gives one canonical position a channel. */
export function resolveChannels(channels: Channels): string[] {
  if (typeof channels === "number") return usualLayout(integerOption("channels", channels, 1, MAX_CHANNELS));
  if (typeof channels === "string" && LAYOUTS.has(channels)) return LAYOUTS.get(channels)!.split(" ");
  if (!Array.isArray(channels) || channels.length < 1 || channels.length > MAX_CHANNELS) {
    const rule = `a count, 1 to ${MAX_CHANNELS} positions or a layout (${[...LAYOUTS.keys()].join(", ")})`;
    throw invalidOption("channels", rule, channels);
  }
  return Array.from(channels, positionOf);
}

/** Reads `channels` as it is typed in a flag or a query: `6`, `5.1` or `L,R,C`. */
export function parseChannels(text: string): string[] {
  if (/^\d+$/.test(text)) return resolveChannels(Number(text));
  const isLayout = /^\d/.test(text) || LAYOUTS.has(text);
  return resolveChannels(isLayout ? text : text.split(","));
}

function isSide(position: string): boolean {
  const label = ITU_LABEL.exec(position);
  if (!label) return SIDES.includes(position);
  const [, layer, azimuth] = label;
  return layer === "M" && Number(azimuth) >= 60 && Number(azimuth) <= 120;
}

/** How channels are weighted, where that differs from the standard's table. */
export interface WeightOptions {
  /** Counts a mono signal as it sounds from two loudspeakers, 3.01 LU louder. It leaves other layouts alone. */
  dualMono?: boolean;
  /** One power weight a channel, in place of those of the positions. */
  weights?: readonly number[];
}

/** The power weight of each channel: 1.41 from 60 to 120 degrees on the middle layer, 0 for LFE, else 1. */
export function channelWeights(positions: readonly string[], { dualMono, weights }: WeightOptions = {}): number[] {
  if (weights !== undefined) {
    const list = Array.isArray(weights) || ArrayBuffer.isView(weights) ? Array.from(weights) : [];
    if (list.length !== positions.length) {
      throw invalidOption("weights", `one number for each of the ${positions.length} channels`, weights);
    }
    for (const weight of list) {
      if (typeof weight !== "number" || !(weight >= 0 && weight <= 1000)) {
        throw invalidOption("A weight", "a number from 0 to 1000", weight);
      }
    }
    if (dualMono) throw new LoudnessError("invalid-option", "Give either weights or dualMono, not both.");
    return list;
  }
  // Without a side pair, the back pair are the surrounds of quad or 5.1, which stand at 110 degrees.
  const backsAreSurrounds = !positions.includes("Ls") && !positions.includes("Rs");
  return positions.map((position) => {
    if (position.startsWith("LFE")) return 0;
    if (dualMono && positions.length === 1) return 2;
    return isSide(position) || (backsAreSurrounds && (position === "Lb" || position === "Rb")) ? SIDE_WEIGHT : 1;
  });
}
