/** A stream of frames that each state their own length: MPEG audio and ADTS. */

import type { Decoding } from "../bytes/decoding.ts";
import type { ByteReader } from "../bytes/reader.ts";
import { corrupt } from "../bytes/refusals.ts";
import { skipTags } from "../bytes/tags.ts";
import { resume } from "./container.ts";

export interface Framing {
  name: string;
  maxFrameBytes: number;
  /** The length of the frame at `at`, or 0 if none starts there. */
  frameBytes(bytes: Uint8Array, at: number): number;
}

export type Frames = AsyncGenerator<Uint8Array, void, undefined>;

/** Enough to see a header. */
const HEADER_BYTES = 8;

/** Moves to the next frame. A sync word in damaged data is believed only if two more frames follow it. */
async function resynchronise(reader: ByteReader, { frameBytes, maxFrameBytes }: Framing): Promise<boolean> {
  while (await reader.find(HEADER_BYTES, (bytes, at) => frameBytes(bytes, at) > 0)) {
    const bytes = await reader.peek(2 * maxFrameBytes + HEADER_BYTES);
    const second = frameBytes(bytes, 0);
    const third = second + frameBytes(bytes, second);
    if (third > second && (third === bytes.length || frameBytes(bytes, third) > 0)) return true;
    reader.advance(1);
  }
  return false;
}

/** Moves past what is neither a frame nor a tag, and reports it if it is damage. Tells whether anything follows. */
async function passOver(decoding: Decoding, framing: Framing, end: number, isAtStart: boolean): Promise<boolean> {
  const { reader } = decoding;
  const start = reader.position;
  if (!await reader.find(1, (bytes, at) => bytes[at] !== 0)) return false;
  const zerosEnd = reader.position;
  if (zerosEnd > start && await skipTags(reader)) return true;
  const resumes = await resynchronise(reader, framing) && reader.position < end;
  const junkBytes = reader.position - zerosEnd;
  if (resumes) {
    // Zeros before the first frame are a tag's padding.
    if (!isAtStart || junkBytes > 0) decoding.damaged(`a bad ${framing.name} frame`);
  } else if (junkBytes > framing.maxFrameBytes) {
    decoding.damaged(`data that is not ${framing.name} at the end`);
  }
  return resumes;
}

/** Gives a copy of each frame before byte `end`, passing over tags and reporting damage. */
export async function* readFrames(decoding: Decoding, framing: Framing, end = Infinity): Frames {
  const { reader } = decoding;
  let isAtStart = true;
  while (reader.position < end) {
    const head = await reader.peek(HEADER_BYTES);
    if (head.length === 0) return;
    const length = framing.frameBytes(head, 0);
    if (length > 0) {
      const frame = await reader.read(length);
      if (frame.length < length) return decoding.truncated();
      isAtStart = false;
      yield frame.slice();
    } else if (!await skipTags(reader)) {
      if (!await passOver(decoding, framing, end, isAtStart)) return;
    }
  }
}

/** The first of `frames`, which describes the stream, and all of them again. */
export async function peekFirst(frames: Frames): Promise<{ first: Uint8Array; all: Frames }> {
  const { value: first } = await frames.next();
  if (!first) throw corrupt("none of its audio can be decoded");
  return { first, all: resume([first], frames) };
}
