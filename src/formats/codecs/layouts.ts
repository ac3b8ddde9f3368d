/** Channel positions, as each family of formats states them. `undefined` means that the file does not say. */

import { UNKNOWN, usualLayout } from "../../standard/channels.ts";
import { isSet } from "../bytes/fields.ts";

const SURROUND_NAMES: Record<string, string> = { Lb: "Ls", Rb: "Rs" };

/** A back pair with no side pair is the surround pair, and is named so whatever the file calls it. */
export function nameSurrounds(positions: string[]): string[] {
  if (positions.includes("Ls") || positions.includes("Rs")) return positions;
  return positions.map((position) => SURROUND_NAMES[position] ?? position);
}

/** The bits of WAVEFORMATEXTENSIBLE's dwChannelMask, from the lowest. */
export const MASK_BITS = "L R C LFE Lb Rb Lc Rc Cs Ls Rs Tc Ltf Ctf Rtf Ltb Ctb Rtb".split(" ");

/** From a WAVE channel mask. Channels beyond its bits have no position. */
export function fromMask(mask: number, count: number): string[] | undefined {
  const positions = MASK_BITS.filter((_, bit) => isSet(mask, 1 << bit));
  if (positions.length === 0) return undefined;
  return nameSurrounds(Array.from({ length: count }, (_, channel) => positions[channel] ?? UNKNOWN));
}

// deno-fmt-ignore
const VORBIS_ORDERS = [
  "C", "L R", "L C R", "L R Ls Rs", "L C R Ls Rs", "L C R Ls Rs LFE", "L C R Ls Rs Cs LFE",
  "L C R Ls Rs Lb Rb LFE",
];

/** The order of Vorbis (Vorbis I, section 4.3.9), and of Opus with mapping family 1. */
export function vorbisOrder(count: number): string[] | undefined {
  return VORBIS_ORDERS[count - 1]?.split(" ");
}

/** FLAC's order (RFC 9639, section 9.1.3), unless a comment gives a mask. */
export function flacOrder(count: number, mask: number | undefined): string[] | undefined {
  return mask === undefined ? usualLayout(count) : fromMask(mask, count);
}

/** A codec's channels in WAV's order: `order` has the index of each among those given. Unknown ones come last. */
export function inWaveOrder(given: readonly string[]): { positions: string[]; order: number[] } {
  const rank = (channel: number): number => (MASK_BITS.indexOf(given[channel]) + 1) || MASK_BITS.length + 1;
  const order = [...given.keys()].sort((one, other) => rank(one) - rank(other));
  return { positions: nameSurrounds(order.map((channel) => given[channel])), order };
}
