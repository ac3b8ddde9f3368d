/** What a file says of a mono stream: the loudspeaker that it feeds, or what it is about. */

import { UNKNOWN } from "../../standard/channels.ts";
import type { AudioStream } from "../containers/container.ts";

/** How people name loudspeakers, in lower case and with no spaces. */
// deno-fmt-ignore
const SPEAKER_NAMES = new Map(Object.entries({
  L: "l left fl frontleft leftfront", R: "r right fr frontright rightfront", C: "c center centre fc frontcenter",
  LFE: "lfe sub subwoofer", Ls: "ls sl lss leftsurround surroundleft sideleft",
  Rs: "rs sr rss rightsurround surroundright sideright", Lb: "lb bl lrs backleft rearleft leftrear",
  Rb: "rb br rrs backright rearright rightrear", Lt: "lt lefttotal", Rt: "rt righttotal",
}).flatMap(([position, names]) => names.split(" ").map((name) => [name, position])));

/** The loudspeaker that some words stand for, such as "Left Surround". */
export function speakerNamed(words: readonly string[]): string | undefined {
  return SPEAKER_NAMES.get(words.join("").toLowerCase());
}

function wordsOf({ name = "" }: AudioStream): string[] {
  return name.toLowerCase().match(/\p{L}+/gu) ?? [];
}

/** The loudspeaker that a stream's name ends with, as in "Mix L" or "Left Surround", and the words before it. */
function splitName(stream: AudioStream): { subject: string; speaker?: string } {
  const words = wordsOf(stream);
  for (const count of [2, 1]) {
    const speaker = speakerNamed(words.slice(-count));
    if (speaker) return { subject: words.slice(0, -count).join(" "), speaker };
  }
  return { subject: words.join(" ") };
}

/** A stream's name without its numbers and its loudspeaker. "Track 1" and "Track 2" are about the same. */
export function subjectOf(stream: AudioStream): string {
  return splitName(stream).subject;
}

function speakerOf(stream: AudioStream): string | undefined {
  if (stream.channelCount !== 1) return undefined;
  const stated = stream.positions?.[0];
  const isTelling = stated !== undefined && stated !== "C" && stated !== UNKNOWN;
  return isTelling ? stated : splitName(stream).speaker ?? stated;
}

/**
 * The loudspeaker of each of some mono streams, if all have one. Many writers call any mono stream the centre, so that
 * counts only beside other labels.
 */
export function speakerLabels(streams: readonly AudioStream[]): string[] | undefined {
  const labels = streams.map(speakerOf);
  if (labels.every((label) => label === "C" || label === undefined)) return undefined;
  // Some codecs and writers can say only "mono", so one stream with no label among labelled ones is the centre.
  const unlabelled = labels.filter((label) => label === undefined).length;
  const lacksOnlyCentre = unlabelled === 1 && !labels.includes("C") && labels.includes("L") && labels.includes("R");
  if (labels.includes(UNKNOWN) || (unlabelled > 0 && !lacksOnlyCentre)) return undefined;
  return labels.map((label) => label ?? "C");
}
