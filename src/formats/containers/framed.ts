/** A stream of frames that each state their own length: MPEG audio and ADTS. */

import type { ByteReader } from "../../io/reader.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { corrupt } from "../bytes/refusals.ts";
import { skipTags, startsLongTag, tagBytesAt } from "../bytes/tags.ts";
import { resume } from "./container.ts";

export interface Framing {
  name: string;
  maxFrameBytes: number;
  /** The length of the frame at `at`, or 0 if none starts there. */
  frameBytes(bytes: Uint8Array, at: number): number;
  /** A number that is the same for all the frames of one recording, such as their rate. A frame starts at `at`. */
  kindOf(bytes: Uint8Array, at: number): number;
}

export type Frames = AsyncGenerator<Uint8Array, void, undefined>;

/** Enough to see a header. */
const HEADER_BYTES = 8;
const RUN_BYTES = 16384;
const RUN_FRAMES = 3;
/** Junk between frames that is no longer than this cannot be what is left of a frame of music or speech. */
const HARMLESS_JUNK_BYTES = 16;

/** What went wrong between frames. Only a count of the frames, where there is one, can tell whether any is lost. */
export interface Mishaps {
  junk(what: string): void;
  /** The source ends inside a frame. */
  cutFrame(): void;
}

/** For a stream that does not state its length. */
export function uncountedMishaps(decoding: Decoding): Mishaps {
  return { junk: (what) => decoding.findings.damaged(what), cutFrame: () => decoding.findings.endsRagged() };
}

/** Moves to the next frame or tag. A sync word in damaged data is believed only if two more frames follow it. */
async function resynchronise(reader: ByteReader, { frameBytes, maxFrameBytes }: Framing): Promise<boolean> {
  const mayResume = (bytes: Uint8Array, at: number): boolean => frameBytes(bytes, at) > 0 || startsLongTag(bytes, at);
  while (await reader.find(HEADER_BYTES, mayResume)) {
    const bytes = await reader.peek(2 * maxFrameBytes + HEADER_BYTES);
    if (startsLongTag(bytes, 0) && await tagBytesAt(reader, 0) > 0) return true;
    const second = frameBytes(bytes, 0);
    const third = second + frameBytes(bytes, second);
    if (third > second && (third === bytes.length || frameBytes(bytes, third) > 0)) return true;
    reader.advance(1);
  }
  return false;
}

/** Whether three frames of one kind follow each other from `start`. */
function startsRun(bytes: Uint8Array, start: number, { frameBytes, kindOf }: Framing): boolean {
  let at = start;
  for (let frame = 0; frame < RUN_FRAMES; frame++) {
    const length = frameBytes(bytes, at);
    if (length === 0 || kindOf(bytes, at) !== kindOf(bytes, start)) return false;
    at += length;
  }
  return true;
}

/**
 * A capture that starts inside a frame may start on bytes that look like a header. Those are passed over if the frame
 * that they describe overlaps the first run of real frames, or is of another kind.
 */
async function skipFalseSync(reader: ByteReader, framing: Framing): Promise<void> {
  const { frameBytes, kindOf, maxFrameBytes } = framing;
  const head = await reader.peek(RUN_FRAMES * maxFrameBytes + HEADER_BYTES);
  const length = frameBytes(head, 0);
  for (let at = 0; length > 0 && at <= maxFrameBytes; at++) {
    if (!startsRun(head, at, framing)) continue;
    if (at < length || kindOf(head, at) !== kindOf(head, 0)) reader.advance(at);
    return;
  }
}

interface Gap {
  /** Whether anything follows it. */
  resumes: boolean;
  bytes: number;
  /** How often its first byte is repeated, as in padding. */
  filler: number;
}

/** Moves past what is neither a frame nor a tag. */
async function passOver(reader: ByteReader, framing: Framing, end: number): Promise<Gap> {
  const start = reader.position;
  const [first] = await reader.peek(1);
  await reader.find(HEADER_BYTES, (bytes, at) => bytes[at] !== first || framing.frameBytes(bytes, at) > 0);
  const filler = reader.position - start;
  if (await skipTags(reader)) return { resumes: true, bytes: 0, filler: 0 };
  const resumes = await resynchronise(reader, framing) && reader.position < end;
  return { resumes, bytes: Math.min(reader.position, end) - start, filler };
}

/** At either end, one byte that is repeated is padding, and a capture may start or stop inside a frame. */
function mayHideAudio({ bytes, filler }: Gap, isAtEitherEnd: boolean, { maxFrameBytes }: Framing): boolean {
  return isAtEitherEnd ? bytes - filler > maxFrameBytes : bytes > HARMLESS_JUNK_BYTES;
}

/** Copies of the first frames that start before `end`. They share a buffer, since making one costs more than filling it. */
function wholeFramesIn(bytes: Uint8Array, framing: Framing, end: number): Uint8Array[] {
  const starts = [0];
  for (let at = 0; at < Math.min(end, RUN_BYTES) && at + HEADER_BYTES <= bytes.length;) {
    const length = framing.frameBytes(bytes, at);
    if (length === 0 || at + length > bytes.length) break;
    at += length;
    starts.push(at);
  }
  const copy = bytes.slice(0, starts.at(-1));
  return starts.slice(1).map((stop, n) => copy.subarray(starts[n], stop));
}

/** Gives a copy of each frame before byte `end`, passing over tags and junk. */
export async function* readFrames(decoding: Decoding, framing: Framing, mishaps: Mishaps, end = Infinity): Frames {
  const { reader } = decoding;
  let isAtStart = true;
  await skipFalseSync(reader, framing);
  while (reader.position < end) {
    const head = await reader.available(HEADER_BYTES);
    if (head.length === 0) return;
    const run = wholeFramesIn(head, framing, end - reader.position);
    const length = framing.frameBytes(head, 0);
    if (run.length > 0) {
      isAtStart = false;
      for (const frame of run) {
        reader.advance(frame.length);
        yield frame;
      }
    } else if (length > 0) {
      const frame = await reader.read(length);
      if (frame.length < length) return mishaps.cutFrame();
      isAtStart = false;
      yield frame.slice();
    } else if (!await skipTags(reader)) {
      decoding.findings.countJunk();
      const gap = await passOver(reader, framing, end);
      if (mayHideAudio(gap, isAtStart || !gap.resumes, framing)) mishaps.junk(`data that is not ${framing.name}`);
      if (!gap.resumes) return;
    }
  }
}

/** The first of `frames`, which describes the stream, and all of them again. */
export async function peekFirst(frames: Frames): Promise<{ first: Uint8Array; all: Frames }> {
  const { value: first } = await frames.next();
  if (!first) throw corrupt("none of its audio can be decoded");
  return { first, all: resume([first], frames) };
}
