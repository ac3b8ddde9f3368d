/** Channel positions, as each family of formats states them. `undefined` means that the file does not say. */

import { UNKNOWN, usualLayout } from "../../standard/channels.ts";
import { Fields } from "../bytes/fields.ts";

/** A back pair with no side pair is the surround pair, and is named so whatever the file calls it. */
function named(positions: string[]): string[] {
  if (positions.includes("Ls") || positions.includes("Rs")) return positions;
  return positions.map((position) => position === "Lb" ? "Ls" : position === "Rb" ? "Rs" : position);
}

const MASK_BITS = "L R C LFE Lb Rb Lc Rc Cs Ls Rs Tc Ltf Ctf Rtf Ltb Ctb Rtb".split(" ");

/** From a WAVE channel mask. Channels beyond its bits have no position. */
export function fromMask(mask: number, count: number): string[] | undefined {
  const positions = MASK_BITS.filter((_, bit) => mask >>> bit & 1);
  if (positions.length === 0) return undefined;
  return named(Array.from({ length: count }, (_, channel) => positions[channel] ?? UNKNOWN));
}

// deno-fmt-ignore
const VORBIS_ORDERS = [
  "C", "L R", "L C R", "L R Ls Rs", "L C R Ls Rs", "L C R Ls Rs LFE", "L C R Ls Rs Cs LFE",
  "L C R Ls Rs Lb Rb LFE",
];

/** The order of Vorbis, and of Opus with mapping family 1. */
export function vorbisOrder(count: number): string[] | undefined {
  return VORBIS_ORDERS[count - 1]?.split(" ");
}

/** FLAC's order, unless a comment gives a mask. */
export function flacOrder(count: number, mask: number | undefined): string[] | undefined {
  return mask === undefined ? usualLayout(count) : fromMask(mask, count);
}

/** Core Audio's layout tags, by their upper 16 bits. */
// deno-fmt-ignore
const LAYOUT_TAGS: Record<number, string> = {
  100: "C", 101: "L R", 102: "L R", 103: "L R", 105: "L R", 106: "L R", 108: "L R Ls Rs",
  113: "L R C", 114: "C L R", 115: "L R C Cs", 116: "C L R Cs",
  117: "L R C Ls Rs", 118: "L R Ls Rs C", 119: "L C R Ls Rs", 120: "C L R Ls Rs",
  121: "L R C LFE Ls Rs", 122: "L R Ls Rs C LFE", 123: "L C R Ls Rs LFE", 124: "C L R Ls Rs LFE",
  125: "L R C LFE Ls Rs Cs", 126: "L R C LFE Ls Rs Lc Rc", 127: "C Lc Rc L R Ls Rs LFE",
  128: "L R C LFE Ls Rs Lb Rb", 129: "L R Ls Rs C LFE Lc Rc", 131: "L R Cs", 132: "L R Ls Rs", 133: "L R LFE",
  134: "L R LFE Cs", 135: "L R LFE Ls Rs", 136: "L R C LFE", 137: "L R C LFE Cs", 138: "L R Ls Rs LFE",
  139: "L R Ls Rs C Cs", 140: "L R Ls Rs C Lb Rb", 141: "C L R Ls Rs Cs", 142: "C L R Ls Rs Cs LFE",
  143: "C L R Ls Rs Lb Rb", 144: "C L R Ls Rs Lb Rb Cs", 148: "L R Ls Rs C Lc Rc", 149: "C LFE", 150: "L C R",
  151: "L C R Cs", 152: "L C R LFE", 153: "L R Cs LFE", 154: "L C R Cs LFE", 155: "L C R Ls Rs Cs",
  156: "L C R Ls Rs Lb Rb", 157: "L C R Ls Rs LFE Cs", 160: "L C R Ls Rs LFE Lb Rb", 168: "C L R LFE",
  169: "C L R Cs LFE", 183: "C L R Ls Rs Lb Rb LFE", 184: "C L R Ls Rs LFE Ltf Rtf",
  192: "L R C LFE Ls Rs Lb Rb Ltf Rtf Ltb Rtb",
};
/** Core Audio's channel labels beyond 1 to 18, which are the mask's bits. */
// deno-fmt-ignore
const LABELS: Record<number, string> = {
  33: "Lb", 34: "Rb", 35: "Lw", 36: "Rw", 37: "LFE2", 38: "L", 39: "R", 42: "C", 49: "Lts", 51: "Rts", 52: "Ltb",
  53: "Ctb", 54: "Rtb",
};

/** From the AudioChannelLayout that AIFF, CAF and QuickTime share. */
export function fromCoreAudio(layout: Uint8Array, count: number): string[] | undefined {
  const fields = new Fields(layout, "channel layout");
  const tag = fields.u32() >>> 16;
  const bitmap = fields.u32();
  if (tag === 1) return fromMask(bitmap, count);
  if (tag !== 0) {
    const positions = LAYOUT_TAGS[tag]?.split(" ");
    return positions?.length === count ? positions : undefined;
  }
  if (fields.u32() !== count) return undefined;
  const labels = Array.from({ length: count }, () => new Fields(fields.bytes(20), "channel layout").u32());
  // Labels 5 and 6 are the surrounds. They stand at the sides if there is a rear pair, and else behind 10 and 11.
  const hasRear = labels.includes(33);
  const positions = labels.map((label) =>
    hasRear && label === 5 ? "Ls" : hasRear && label === 6 ? "Rs" : LABELS[label] ?? MASK_BITS[label - 1] ?? UNKNOWN
  );
  return positions.every((position) => position === UNKNOWN) ? undefined : named(positions);
}
