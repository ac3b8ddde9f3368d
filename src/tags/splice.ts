/** A change to a file, as the few stretches that differ. All other bytes are copied without being understood. */

import { LoudnessError } from "../errors.ts";
import { readElement } from "../formats/bytes/budget.ts";
import { type ByteReader, CHUNK_BYTES } from "../io/reader.ts";
import type { Copies, TextFields } from "./copies.ts";
import type { GainField, Scheme } from "./gains.ts";

/** Bytes of a file, from `start` up to `end`. */
export interface ByteRange {
  start: number;
  end: number;
}

/** `bytes` take the place of a range. */
export interface Splice extends ByteRange {
  bytes: Uint8Array;
}

/** In the file's order. A change may need one for each page or fragment, so they can be found as they are used. */
export type Splices = Iterable<Splice> | AsyncIterable<Splice>;

/** A part of a file that holds gain tags, or can be made to. */
export interface Site {
  fields: GainField[];
  /** Set for the tag that gets the gains, if it can hide the file's other tags from players. */
  copies?: Copies;
  /** Set if it holds a cue sheet that has gains. Those are not among `fields`, and are not changed. */
  hasCueGains?: boolean;
  /** Takes out all of its gain fields, and puts in `fields`. If it has `copies`, they are renewed from `text`. */
  splice(fields: readonly GainField[], text: TextFields): Splices;
}

/** A format that has tags of its own. */
export interface OwnTags extends Site {
  /** Default `"replaygain"`. */
  scheme?: Scheme;
}

/** The name that is given where a new tag must say what wrote it. */
export const VENDOR = "kweight";

/** The error for a file whose tags are not understood well enough to be changed. */
export function cannotSplice(reason: string): LoudnessError {
  return new LoudnessError("corrupt-file", `The file cannot be tagged safely: ${reason}.`);
}

/** A sound file of a kind that gets no tags. */
export class UntaggableError extends LoudnessError {
  constructor(kind: string) {
    super("unsupported-format", `Gain tags cannot be written to ${kind}.`);
  }
}

/** A copy of a range, which must all be there. `name` is what an error calls it. */
export async function readRange(reader: ByteReader, { start, end }: ByteRange, name: string): Promise<Uint8Array> {
  await reader.seek(start);
  return readElement(reader, end - start, name);
}

/** What is left of `padding` bytes when what they follow grows by `growth`. None is made where there was none. */
export function paddingLeft(padding: number, growth: number): number {
  return padding > 0 ? Math.max(0, padding - growth) : 0;
}

async function* copyUpTo(reader: ByteReader, end: number): AsyncGenerator<Uint8Array> {
  while (reader.position < end) {
    const bytes = await reader.read(Math.min(end - reader.position, CHUNK_BYTES));
    if (bytes.length === 0) throw new LoudnessError("io", "The file became shorter while it was read.");
    yield bytes;
  }
}

/**
 * The changed file, in pieces that are each valid until the next. `original` must not be the reader that the splices
 * come from.
 */
export async function* spliced(original: ByteReader, splices: Splices): AsyncGenerator<Uint8Array> {
  await original.seek(0);
  for await (const { start, end, bytes } of splices) {
    if (start < original.position || end > original.size!) throw cannotSplice("its tags overlap");
    yield* copyUpTo(original, start);
    yield bytes;
    await original.seek(end);
  }
  yield* copyUpTo(original, original.size!);
}
