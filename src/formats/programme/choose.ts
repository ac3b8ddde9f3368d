/**
 * Decides which of a file's streams are measured, whichever container or program reads them.
 *
 * A programme is the audio that one report is about. This folder makes one out of a file: it chooses the streams, joins
 * mono streams side by side, names and picks the channels, and keeps only the stretch of time that was asked for.
 * Streams that are left out are named in a warning.
 */

import { LoudnessError, show } from "../../errors.ts";
import { nameOption, type OptionNames } from "../../option_names.ts";
import { resolveChannels } from "../../standard/channels.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { nameSurrounds } from "../codecs/layouts.ts";
import type { AudioStream } from "../containers/container.ts";
import { speakerLabels, subjectOf } from "./labels.ts";

/** Streams that are one programme differ in length by no more than this many seconds, which covers a codec's padding. */
export const LENGTH_TOLERANCE = 0.25;
/** This many mono streams with no labels are taken for stereo, and for 5.1. */
const JOINED_LAYOUTS: Record<number, string> = { 2: "stereo", 6: "5.1" };
/** A warning names no more streams than this. */
const MAX_NAMED = 16;

export interface Choice {
  numbers: number[];
  /** The positions of the streams side by side, where their labels or their number give them. */
  positions?: readonly string[];
  /** Set if they were taken for one programme without being asked for. */
  isGuess?: boolean;
}

/** Such as `2 (fra, "Commentary")`. */
function nameStream({ number, language, name }: AudioStream): string {
  const details = [language ?? "no language stated", ...name ? [show(name)] : []];
  return `${number} (${details.join(", ")})`;
}

function nameStreams(streams: readonly AudioStream[]): string {
  const more = streams.length > MAX_NAMED ? ` and ${streams.length - MAX_NAMED} more` : "";
  return streams.slice(0, MAX_NAMED).map(nameStream).join(", ") + more;
}

const numbersOf = (streams: readonly AudioStream[]): number[] => streams.map((stream) => stream.number);

function asAsked(streams: readonly AudioStream[], asked: readonly number[]): Choice {
  const missing = asked.find((number) => number > streams.length);
  if (missing !== undefined) {
    throw new LoudnessError(
      "invalid-option",
      `There is no audio stream ${missing}; the file has ${nameStreams(streams)}.`,
    );
  }
  const chosen = asked.map((number) => streams[number - 1]);
  const labels = chosen.length > 1 ? speakerLabels(chosen) : undefined;
  return { numbers: [...asked], positions: new Set(labels).size === chosen.length ? labels : undefined };
}

/** Whether nothing that the file says of two streams keeps them from being channels of one programme. */
function mayBelongTogether(one: AudioStream, other: AudioStream): boolean {
  if (one.channelCount !== 1 || other.channelCount !== 1 || one.sampleRate !== other.sampleRate) return false;
  if (one.programme !== other.programme || one.soundfield !== other.soundfield) return false;
  if (one.isDescription !== other.isDescription) return false;
  if (one.language && other.language && one.language !== other.language) return false;
  const lengthsAreStated = one.seconds !== undefined && other.seconds !== undefined;
  return !lengthsAreStated || Math.abs(one.seconds! - other.seconds!) <= LENGTH_TOLERANCE;
}

/** The labelled streams fall into programmes where a label comes again. This is the one that holds `main`. */
function labelledProgramme(group: readonly AudioStream[], labels: readonly string[], main: AudioStream): Choice {
  let members: AudioStream[] = [];
  let positions: string[] = [];
  for (const [index, stream] of group.entries()) {
    if (positions.includes(labels[index])) {
      if (members.includes(main)) break;
      members = [];
      positions = [];
    }
    members.push(stream);
    positions.push(labels[index]);
  }
  if (members.length === 1) return { numbers: [main.number] };
  return { numbers: numbersOf(members), positions: nameSurrounds(positions), isGuess: true };
}

function unjoined(group: readonly AudioStream[], main: AudioStream, names?: OptionNames): string {
  const example = nameOption(names, "streams", numbersOf(group.slice(0, 2)));
  return `The file has ${group.length} mono streams and does not say how they belong together, so only stream ` +
    `${main.number} was measured. Choose them, for example with ${example}, and ` +
    `name their positions with ${nameOption(names, "channels")}.`;
}

/** The streams that are labelled as heard together with `main`, if their positions make one layout. */
function soundfieldOf(main: AudioStream, streams: readonly AudioStream[]): Choice | undefined {
  if (main.soundfield === undefined) return undefined;
  const members = streams.filter((stream) => stream.soundfield === main.soundfield);
  const positions = members.flatMap((stream) => stream.positions ?? []);
  if (new Set(positions).size < positions.length) return undefined;
  return { numbers: numbersOf(members), positions: nameSurrounds(positions) };
}

/** The programme that `main` is a part of. */
function programmeOf(main: AudioStream, streams: readonly AudioStream[], decoding: Decoding): Choice {
  const soundfield = soundfieldOf(main, streams);
  if (soundfield) return soundfield;
  const candidates = streams.filter((stream) => mayBelongTogether(main, stream));
  const labels = speakerLabels(candidates);
  if (labels) return labelledProgramme(candidates, labels, main);
  const group = candidates.filter((stream) => subjectOf(stream) === subjectOf(main));
  const layout = JOINED_LAYOUTS[group.length];
  const isPartlyLabelled = group.some((stream) => speakerLabels([stream]));
  if (layout && !isPartlyLabelled) {
    return { numbers: numbersOf(group), positions: resolveChannels(layout), isGuess: true };
  }
  if (group.length > 1) decoding.findings.lost(unjoined(group, main, decoding.request.optionNames));
  return { numbers: [main.number] };
}

/** A broadcast marks no default, and may list streams that it does not send. Those have no channels. */
function defaultOf(streams: readonly AudioStream[]): AudioStream {
  const sent = streams.filter((stream) => stream.channelCount > 0);
  const marked = streams.find((stream) => stream.isDefault);
  return marked ?? sent.find((stream) => !stream.isDescription) ?? sent[0] ?? streams[0];
}

/**
 * The streams that were `asked` for. Or else the default stream, with the mono streams that are one programme with it
 * if they `mayJoin`; the rest are then named in a warning.
 */
export function chooseStreams(
  streams: readonly AudioStream[],
  asked: readonly number[] | undefined,
  mayJoin: boolean,
  decoding: Decoding,
): Choice {
  if (asked) return asAsked(streams, asked);
  const main = defaultOf(streams);
  const choice = mayJoin ? programmeOf(main, streams, decoding) : { numbers: [main.number] };
  const measured = choice.numbers.join(", ");
  if (choice.isGuess) {
    decoding.findings.warn(
      `The mono streams ${measured} were measured as one programme: ${choice.positions!.join(" ")}.`,
    );
  }
  const others = streams.filter((stream) => !choice.numbers.includes(stream.number));
  if (others.length > 0) {
    const which = choice.numbers.length > 1 ? `streams ${measured} were` : `stream ${nameStream(main)} was`;
    decoding.findings.warn(
      `The file has ${streams.length} audio tracks; ${which} measured, and not ${nameStreams(others)}.`,
    );
  }
  return choice;
}
