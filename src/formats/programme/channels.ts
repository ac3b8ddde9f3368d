/** Which channels are measured, and where each is taken to stand. */

import { LoudnessError } from "../../errors.ts";
import { nameOption } from "../../option_names.ts";
import { type Channels, resolveChannels, UNKNOWN, usualLayout } from "../../standard/channels.ts";
import type { Decoding } from "../bytes/decoding.ts";
import type { AudioFormat } from "../codecs/audio.ts";
import { nameSurrounds } from "../codecs/layouts.ts";
import type { SelectionOptions } from "./selection.ts";

/** What a caller says of the channels. */
export interface ChannelOptions extends Pick<SelectionOptions, "select"> {
  channels?: Channels;
  weights?: readonly number[];
}

export interface ChannelPlan {
  /** The channels to measure, from 0; absent for all of them. */
  picked?: number[];
  /** One for each channel that is measured. */
  positions: readonly string[];
  /** Those of the measured channels, from 0, that only a renderer could place. */
  unrendered: number[];
}

const DOWNMIX: Record<string, string> = { Lt: "L", Rt: "R" };
const FRONT_LEFT = ["L", "Lt", "M+030"];

function checkSelect(select: readonly number[], { channelCount, positions }: AudioFormat): void {
  const missing = select.find((number) => number > channelCount);
  if (missing === undefined) return;
  const listed = (positions ?? usualLayout(channelCount)).map((position, n) => `${n + 1} (${position})`);
  throw new LoudnessError("invalid-option", `There is no channel ${missing}; the audio has ${listed.join(", ")}.`);
}

/**
 * Selected channels are a programme of their own: one is mono and two are stereo, whatever the file calls them, since a
 * pair beside a 5.1 mix is often labelled as the rest of 7.1. More keep their positions if these have a front.
 */
function selectedPositions(picked: readonly number[], { positions }: AudioFormat): string[] | undefined {
  if (!positions || picked.length <= 2) return undefined;
  const own = picked.map((channel) => positions[channel]);
  return own.some((position) => FRONT_LEFT.includes(position)) ? nameSurrounds(own) : undefined;
}

/** The objects among `picked`, and the channels of any second bed, which a renderer would mix into the first. */
function unrenderedAmong(picked: readonly number[], { objects, positions = [] }: AudioFormat): number[] {
  if (!objects) return [];
  const own = picked.map((channel) => positions[channel]);
  const repeats = (n: number): boolean => own[n] !== UNKNOWN && own.indexOf(own[n]) < n;
  return [...picked.keys()].filter((n) => objects.includes(picked[n]) || repeats(n));
}

function givenPositions(channels: Channels, count: number, isSelection: boolean): string[] {
  const given = resolveChannels(channels);
  if (given.length === count) return given;
  const actual = isSelection ? `${count} channels are selected` : `the audio has ${count} channels`;
  throw new LoudnessError("invalid-option", `channels names ${given.length} positions, but ${actual}.`);
}

function warnOfGuess(positions: readonly string[], decoding: Decoding): void {
  const note = positions.includes(UNKNOWN) ? ` (${UNKNOWN} has weight 1)` : "";
  decoding.findings.warn(`The channel layout is not stated, so it was guessed: ${positions.join(" ")}${note}.`);
}

function warnOfProgrammes(picked: readonly number[], { findings, request }: Decoding): void {
  const measured = picked.map((channel) => channel + 1).join(", ");
  const select = nameOption(request.optionNames, "select");
  findings.warn(`The channels are labelled as several programmes; ${measured} were measured. Choose with ${select}.`);
}

export function planChannels(format: AudioFormat, options: ChannelOptions, decoding: Decoding): ChannelPlan {
  const { select, channels, weights } = options;
  if (select) checkSelect(select, format);
  let picked = select?.map((number) => number - 1) ?? Array.from({ length: format.channelCount }, (_, n) => n);
  if (channels !== undefined) {
    const positions = givenPositions(channels, picked.length, select !== undefined);
    return { picked: select ? picked : undefined, positions, unrendered: [] };
  }

  let stated = select ? selectedPositions(picked, format) : format.positions;
  if (format.firstProgramme && !select && !weights) {
    picked = [...format.firstProgramme];
    stated = nameSurrounds(picked.map((channel) => format.positions![channel]));
    warnOfProgrammes(picked, decoding);
  }
  const isMix = (position: string): boolean => !(position in DOWNMIX);
  const hasBothMixes = stated !== undefined && stated.includes("L") && !stated.every(isMix);
  if (stated && hasBothMixes && !weights) {
    const all = stated;
    const downmix = picked.filter((_, n) => !isMix(all[n])).map((channel) => channel + 1);
    const select = nameOption(decoding.request.optionNames, "select", downmix);
    decoding.findings.warn(`The Lt/Rt downmix was not added to the mix beside it. Measure it with ${select}.`);
    picked = picked.filter((_, n) => isMix(all[n]));
    stated = all.filter(isMix);
  }
  const positions = stated?.map((position) => DOWNMIX[position] ?? position) ?? usualLayout(picked.length);
  const unrendered = weights ? [] : unrenderedAmong(picked, format);
  const hasUnknown = positions.some((position, n) => position === UNKNOWN && !unrendered.includes(n));
  if (!weights && (hasUnknown || (!stated && positions.length > 2))) warnOfGuess(positions, decoding);
  const isAll = !select && picked.length === format.channelCount;
  return { picked: isAll ? undefined : picked, positions, unrendered };
}
