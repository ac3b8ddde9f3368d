/** Where AAC's channels stand: by a channel configuration (ISO/IEC 14496-3, table 1.19) or a program config (table 4.2). */

import { UNKNOWN } from "../../../standard/channels.ts";
import { BitFields } from "../../bytes/bits.ts";
import { inWaveOrder } from "../layouts.ts";

/** An audio element as one number: its id_syn_ele times 16, plus its element_instance_tag. */
export type ElementKey = number;
/** The positions of each element's channels. */
export type ProgramConfig = Map<ElementKey, string[]>;

/** Beyond this, ffmpeg's encoder writes the same program config for different layouts. */
const MAX_PLAIN_CHANNELS = 6;
const ID_SYN_ELE = { single: 0, pair: 1, lfe: 3, program: 5 };

/** In the order of the elements. Configuration 7 is meant to have two front pairs, but encoders use it for plain 7.1. */
// deno-fmt-ignore
const CONFIGURATIONS: Record<number, string> = {
  1: "C", 2: "L R", 3: "C L R", 4: "C L R Cs", 5: "C L R Lb Rb", 6: "C L R Lb Rb LFE", 7: "C L R Ls Rs Lb Rb LFE",
  11: "C L R Lb Rb Cs LFE", 12: "C L R Ls Rs Lb Rb LFE", 14: "C L R Ls Rs LFE Ltf Rtf",
};

export function configuredPositions(channelConfiguration: number): string[] | undefined {
  return CONFIGURATIONS[channelConfiguration]?.split(" ");
}

function channelsOfElement(key: ElementKey): number {
  return key >> 4 === ID_SYN_ELE.pair ? 2 : 1;
}

export function channelsOf(elements: readonly ElementKey[]): number {
  return elements.reduce((sum, key) => sum + channelsOfElement(key), 0);
}

function readElements(bits: BitFields, count: number): ElementKey[] {
  return Array.from({ length: count }, () => {
    const isCpe = bits.flag();
    return 16 * (isCpe ? ID_SYN_ELE.pair : ID_SYN_ELE.single) + bits.read(4);
  });
}

/**
 * Gives each pair the next of `pairs`, and a lone channel `centre`. Two lone channels in a row are a pair. What is left
 * over has no known position.
 */
function place(elements: readonly ElementKey[], pairs: string[], centre: string, config: ProgramConfig): void {
  const sides = pairs.flatMap((pair) => pair.split(" "));
  const lone = elements.filter((key) => channelsOfElement(key) === 1);
  const nearestToMiddle = centre === "C" ? lone.at(0) : lone.at(-1);
  const middle = lone.length % 2 === 1 ? nearestToMiddle : undefined;
  for (const key of elements) {
    const positions = Array.from(
      { length: channelsOfElement(key) },
      () => key === middle ? centre : sides.shift() ?? UNKNOWN,
    );
    config.set(key, positions);
  }
}

function pairCount(elements: readonly ElementKey[]): number {
  return Math.floor(channelsOf(elements) / 2);
}

/** Reads a program config element up to its comment. Front elements go from the centre out, and the others backward. */
export function readProgramConfig(bits: BitFields): ProgramConfig {
  bits.skip({ element_instance_tag: 4, object_type: 2, sampling_frequency_index: 4 });
  const frontCount = bits.read(4);
  const sideCount = bits.read(4);
  const backCount = bits.read(4);
  const lfeCount = bits.read(2);
  const assocDataCount = bits.read(3);
  const couplingCount = bits.read(4);
  if (bits.flag()) bits.skip({ mono_mixdown_element_number: 4 });
  if (bits.flag()) bits.skip({ stereo_mixdown_element_number: 4 });
  if (bits.flag()) bits.skip({ matrix_mixdown_idx: 2, pseudo_surround_enable: 1 });
  const front = readElements(bits, frontCount);
  const side = readElements(bits, sideCount);
  const back = readElements(bits, backCount);

  const config: ProgramConfig = new Map();
  place(front, pairCount(front) > 1 ? ["Lc Rc", "L R"] : ["L R"], "C", config);
  // ffmpeg's encoder, given 5.1 with its surrounds at the sides, writes the LFE as a lone side channel.
  place(side, ["Ls Rs"], lfeCount === 0 ? "LFE" : UNKNOWN, config);
  place(back, pairCount(back) > 1 && pairCount(side) === 0 ? ["Ls Rs", "Lb Rb"] : ["Lb Rb"], "Cs", config);
  for (let n = 0; n < lfeCount; n++) config.set(16 * ID_SYN_ELE.lfe + bits.read(4), [n === 0 ? "LFE" : "LFE2"]);
  bits.skip({ assoc_data_elements: 4 * assocDataCount, cc_elements: 5 * couplingCount });
  return config;
}

export function channelsInProgram(program: ProgramConfig): number {
  return channelsOf([...program.keys()]);
}

/** The number of channels by the program config element that starts a block; 0 if none does. */
export function channelsInBlock(block: Uint8Array): number {
  const bits = new BitFields(block);
  return bits.read(3) === ID_SYN_ELE.program ? channelsInProgram(readProgramConfig(bits)) : 0;
}

/** Channels in WAV's order. */
export interface Arrangement {
  /** The index of each among those of a block. */
  order: number[];
  /** Absent if they can only be guessed. */
  positions?: string[];
}

function arrangeByProgram(stated: string[]): Arrangement {
  const arrangement = inWaveOrder(stated);
  // ffmpeg's encoder alone puts the front pair before the centre. It keeps WAV's order, whatever it states.
  const keepsWaveOrder = stated.indexOf("C") > 0;
  const isBorneOut = stated.length <= MAX_PLAIN_CHANNELS &&
    arrangement.order.every((channel, place) => channel === place);
  return keepsWaveOrder && !isBorneOut ? { order: [...stated.keys()] } : arrangement;
}

/** Arranges the channels of a block that holds `elements`. */
export function arrange(
  elements: readonly ElementKey[],
  channelConfiguration: number,
  program?: ProgramConfig,
): Arrangement {
  const count = channelsOf(elements);
  const configured = configuredPositions(channelConfiguration);
  if (configured?.length === count) return inWaveOrder(configured);
  if (program && elements.every((key) => program.has(key))) {
    return arrangeByProgram(elements.flatMap((key) => program.get(key)!));
  }
  const likely = Object.values(CONFIGURATIONS).map((names) => names.split(" ")).find(({ length }) => length === count);
  return { order: inWaveOrder(likely!).order };
}
