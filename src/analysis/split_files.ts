/** Mono files as the channels of one programme. Each is opened as any file is, and they are read by turns. */

import { LoudnessError, show, withFileName } from "../errors.ts";
import type { Decoding } from "../formats/bytes/decoding.ts";
import { corrupt } from "../formats/bytes/refusals.ts";
import { type Block, type Blocks, framesIn } from "../formats/codecs/audio.ts";
import { inWaveOrder } from "../formats/codecs/layouts.ts";
import type { AudioStream } from "../formats/containers/container.ts";
import { joinStreams } from "../formats/programme/join.ts";
import { parseSplitName, positionsByName } from "../formats/programme/split_names.ts";
import type { PacerOptions } from "../io/pacer.ts";
import { nameOption } from "../option_names.ts";
import { MAX_CHANNELS, resolveChannels } from "../standard/channels.ts";
import { formatTimecode } from "../timecode.ts";
import { total } from "../total.ts";
import type { Input, SplitFiles } from "./input.ts";
import { OpenFile } from "./open_file.ts";
import type { FileOptions } from "./options.ts";

const LACKS_LFE = "There is no file for the LFE, which counts in the peaks and not in the loudness.";

export interface NamedInput {
  name: string;
  input: Input;
}

function mismatch(sentence: string): LoudnessError {
  return new LoudnessError("invalid-option", sentence);
}

/** One of the files, while it is read. */
class Member {
  readonly name: string;
  readonly file: OpenFile;
  /** The frames that it has given. */
  frames = 0;
  /** The block that comes next, which is valid until `advance` is called. */
  next: Block | undefined;
  #blocks!: Blocks;

  constructor({ name, input }: NamedInput, options: FileOptions, watch: PacerOptions) {
    this.name = name;
    const { maxBufferBytes, optionNames } = options;
    this.file = new OpenFile({
      input: { ...input, fallback: undefined },
      options: { maxBufferBytes, optionNames },
      watch,
    });
  }

  async open(): Promise<void> {
    this.#blocks = await this.file.blocks();
    await this.advance();
    if (!this.next) throw corrupt("none of its audio can be decoded");
  }

  async advance(): Promise<void> {
    if (this.next) this.frames += framesIn(this.next);
    this.next = (await this.#blocks.next()).value ?? undefined;
    const channelCount = this.next?.format.channelCount ?? 1;
    if (channelCount !== 1) throw mismatch(`It has ${channelCount} channels, and only mono files can be joined.`);
    if (this.next?.gap) throw mismatch("It has a gap in its timestamps, so it cannot be kept in step with the others.");
  }
}

/** Puts the file's name before any failure of `work`. */
async function naming<T>(name: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    throw withFileName(show(name), cause);
  }
}

/** Fails if `describe` does not say the same of all the files. It names the first that differs from the most. */
function checkAlike(members: readonly Member[], what: string, describe: (member: Member) => string): void {
  const descriptions = members.map(describe);
  const countOf = (description: string): number => descriptions.filter((other) => other === description).length;
  const usual = descriptions.reduce((one, other) => countOf(other) > countOf(one) ? other : one);
  const odd = descriptions.findIndex((description) => description !== usual);
  if (odd < 0) return;
  const [oddName, usualName] = [odd, descriptions.indexOf(usual)].map((index) => show(members[index].name));
  throw mismatch(`The files differ in ${what}: ${oddName} has ${descriptions[odd]}, and ${usualName} has ${usual}.`);
}

function describeStart({ file, next }: Member): string {
  const { timecode } = file.decoding.findings;
  if (!timecode) return "none stated";
  const sample = Math.round(timecode.start * next!.format.sampleRate);
  return `${formatTimecode({ start: timecode.start }, 0)} (sample ${sample})`;
}

/**
 * Gives the block of whichever file is furthest behind. Once one has ended, the others are read only for their lengths.
 */
async function* readByTurns(members: readonly Member[], { findings, budget }: Decoding): Blocks {
  try {
    for (let going = members; going.length > 0; going = going.filter((member) => member.next)) {
      const behind = going.reduce((one, other) => other.frames < one.frames ? other : one);
      const isPastShortest = members.some((member) => !member.next && member.frames <= behind.frames);
      if (isPastShortest) budget.countSamples(framesIn(behind.next!));
      else yield { ...behind.next!, stream: members.indexOf(behind) + 1 };
      await naming(behind.name, () => behind.advance());
    }
    checkAlike(members, "length", ({ frames }) => `${frames} samples`);
  } finally {
    for (const { name, file: { decoding: { findings: own } } } of members) {
      for (const warning of own.warnings) findings[own.complete ? "warn" : "lost"](`${show(name)}: ${warning}`);
    }
  }
}

/** A shell lists files by the alphabet, which is no order of channels. Names that say otherwise show that. */
function checkGivenOrder(names: readonly string[], given: readonly string[], { optionNames }: FileOptions): void {
  if (given.length !== names.length) {
    throw mismatch(`channels names ${given.length} positions, but there are ${names.length} files.`);
  }
  const named = names.map((name) => parseSplitName(name)?.position);
  const isAlphabetical = names.every((name, n) => n === 0 || names[n - 1].toLowerCase() < name.toLowerCase());
  const isShuffled = given.every((position) => named.includes(position)) && String(named) !== String(given);
  if (names.length > 2 && isAlphabetical && isShuffled) {
    const option = nameOption(optionNames, "channels");
    throw mismatch(
      `The files' names give the order ${named.join(" ")}, and ${option} another. Leave it out, or reorder them.`,
    );
  }
}

/** The files in the order of their channels, and the position of each. */
function arrange(files: readonly NamedInput[], options: FileOptions): { ordered: NamedInput[]; positions: string[] } {
  const names = files.map(({ name }) => name);
  if (files.length > MAX_CHANNELS) throw mismatch(`Cannot join ${files.length} files: the limit is ${MAX_CHANNELS}.`);
  // With a selection, the given positions are those of the selected channels.
  if (options.channels !== undefined && !options.select) {
    const positions = resolveChannels(options.channels);
    checkGivenOrder(names, positions, options);
    return { ordered: [...files], positions };
  }
  const { positions, order } = inWaveOrder(positionsByName(names, options.optionNames));
  return { ordered: order.map((index) => files[index]), positions };
}

class OpenSplitFiles implements SplitFiles {
  readonly #files: readonly NamedInput[];
  readonly #members: Member[] = [];

  constructor(files: readonly NamedInput[]) {
    this.#files = files;
  }

  async join(decoding: Decoding, options: FileOptions, watch: PacerOptions): ReturnType<SplitFiles["join"]> {
    const { ordered, positions } = arrange(this.#files, options);
    const members = this.#members;
    for (const each of ordered) {
      await naming(each.name, () => {
        members.push(new Member(each, options, watch));
        return members.at(-1)!.open();
      });
    }
    checkAlike(members, "rate", ({ next }) => `${next!.format.sampleRate} Hz`);
    checkAlike(members, "start time", describeStart);
    if (members.every(({ next }) => next!.format.seekableFrames !== undefined)) {
      checkAlike(members, "length", ({ next }) => `${next!.format.seekableFrames} samples`);
    }
    const lacksLfe = positions.includes("C") && positions.includes("Ls") && !positions.includes("LFE");
    if (lacksLfe && options.channels === undefined) decoding.findings.warn(LACKS_LFE);
    decoding.findings.timecode = members[0].file.decoding.findings.timecode;
    const numbers = members.map((_, index) => index + 1);
    const streams = members.flatMap(({ file }, index): AudioStream[] =>
      file.streams.map((stream) => ({ ...stream, number: numbers[index] }))
    );
    return { streams, blocks: joinStreams(readByTurns(members, decoding), { numbers, positions }, decoding) };
  }

  async close(): Promise<void> {
    for (const { file } of this.#members.splice(0)) await file.close();
  }
}

export function checkJoinOptions({ streams, raw }: FileOptions): void {
  if (streams || raw) {
    throw mismatch("Files that are joined are each one mono stream, so streams and raw cannot be given.");
  }
}

/** Nothing is checked until it is opened, so that a set's error takes its place among a scan's results. */
export function splitFilesInput(files: readonly NamedInput[]): Input {
  const length = total(files.map(({ input }) => input.length ?? NaN)) || undefined;
  return { length, rereadable: false, isLocal: true, open: () => new OpenSplitFiles(files) };
}
