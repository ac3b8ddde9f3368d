/**
 * What AIFC, CAF and QuickTime share: their codes for PCM (QuickTime File Format, Sound Sample Descriptions), and the
 * AudioChannelLayout (Core Audio Format Specification 1.0, Channel Layout).
 */

import { UNKNOWN } from "../../standard/channels.ts";
import { Fields } from "../bytes/fields.ts";
import { fromMask, MASK_BITS, nameSurrounds } from "../codecs/layouts.ts";
import type { PcmType } from "../codecs/pcm.ts";

/** The sample type that a QuickTime or AIFC code stands for, given the header's sample size. */
export function quickTimePcm(code: string, bits: number): PcmType | undefined {
  const bytes = Math.ceil(bits / 8);
  const types: Record<string, PcmType> = {
    "none": { kind: "int", bytes, bigEndian: true },
    "twos": { kind: "int", bytes, bigEndian: true },
    "sowt": { kind: "int", bytes },
    "raw ": { kind: "uint", bytes: 1 },
    "in24": { kind: "int", bytes: 3, bigEndian: true },
    "42ni": { kind: "int", bytes: 3 },
    "in32": { kind: "int", bytes: 4, bigEndian: true },
    "23ni": { kind: "int", bytes: 4 },
    "fl32": { kind: "float", bytes: 4, bigEndian: true },
    "fl64": { kind: "float", bytes: 8, bigEndian: true },
    "alaw": { kind: "alaw", bytes: 1 },
    "ulaw": { kind: "ulaw", bytes: 1 },
  };
  return types[code.toLowerCase()];
}

/** Enough for a description of each of the most channels that can be measured. */
export const MAX_LAYOUT_BYTES = 2048;

const USE_CHANNEL_DESCRIPTIONS = 0;
const USE_CHANNEL_BITMAP = 1;
/** Core Audio's layout tags, by their upper 16 bits. */
// deno-fmt-ignore
const LAYOUT_TAGS: Record<number, string> = {
  100: "C", 101: "L R", 102: "L R", 103: "Lt Rt", 105: "L R", 106: "L R", 108: "L R Ls Rs",
  113: "L R C", 114: "C L R", 115: "L R C Cs", 116: "C L R Cs",
  117: "L R C Ls Rs", 118: "L R Ls Rs C", 119: "L C R Ls Rs", 120: "C L R Ls Rs",
  121: "L R C LFE Ls Rs", 122: "L R Ls Rs C LFE", 123: "L C R Ls Rs LFE", 124: "C L R Ls Rs LFE",
  125: "L R C LFE Ls Rs Cs", 126: "L R C LFE Ls Rs Lc Rc", 127: "C Lc Rc L R Ls Rs LFE",
  128: "L R C LFE Ls Rs Lb Rb", 129: "L R Ls Rs C LFE Lc Rc", 130: "L R C LFE Ls Rs Lt Rt",
  131: "L R Cs", 132: "L R Ls Rs", 133: "L R LFE",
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
  33: "Lb", 34: "Rb", 35: "Lw", 36: "Rw", 37: "LFE2", 38: "Lt", 39: "Rt", 42: "C", 49: "Lts", 51: "Rts", 52: "Ltb",
  53: "Ctb", 54: "Rtb",
};

const LABEL = { leftSurround: 5, rightSurround: 6, rearSurroundLeft: 33 };

function fromDescriptions(fields: Fields, count: number): string[] | undefined {
  const labels = Array.from({ length: count }, () => {
    const channelLabel = fields.u32();
    fields.skip({ mChannelFlags: 4, mCoordinates: 12 });
    return channelLabel;
  });
  // The surrounds stand at the sides if there is a rear pair, and else behind the direct surrounds.
  const hasRear = labels.includes(LABEL.rearSurroundLeft);
  const positions = labels.map((label) => {
    if (hasRear && label === LABEL.leftSurround) return "Ls";
    if (hasRear && label === LABEL.rightSurround) return "Rs";
    return LABELS[label] ?? MASK_BITS[label - 1] ?? UNKNOWN;
  });
  return positions.every((position) => position === UNKNOWN) ? undefined : nameSurrounds(positions);
}

/** The positions that an AudioChannelLayout gives to `count` channels, if it gives any. */
export function fromCoreAudio(layout: Uint8Array | undefined, count: number): string[] | undefined {
  if (!layout) return undefined;
  const fields = new Fields(layout, "channel layout");
  // The lower half of mChannelLayoutTag is a number of channels.
  const layoutTag = fields.u32() >>> 16;
  const channelBitmap = fields.u32();
  if (layoutTag === USE_CHANNEL_BITMAP) return fromMask(channelBitmap, count);
  if (layoutTag === USE_CHANNEL_DESCRIPTIONS) {
    const numberChannelDescriptions = fields.u32();
    return numberChannelDescriptions === count ? fromDescriptions(fields, count) : undefined;
  }
  const positions = LAYOUT_TAGS[layoutTag]?.split(" ");
  return positions?.length === count ? positions : undefined;
}
