/** MPEG audio files: frames one after another (ISO/IEC 11172-3, section 2.4.1.1). */

import { SEARCH_BYTES } from "../../../io/reader.ts";
import type { Decoding, Landmark } from "../../bytes/decoding.ts";
import { MAX_FRAME_BYTES, type MpegHeader, parseMpegHeader } from "../../codecs/mpeg/header.ts";
import { findMpegRun, frameLength, type MpegRun } from "../../codecs/mpeg/runs.ts";
import {
  type Container,
  ONLY_STREAM,
  type Piece,
  type Pieces,
  SETTLING_SECONDS,
  singleStream,
  type Start,
} from "../container.ts";
import { type Frames, type Framing, peekFirst, readFrames } from "../framed.ts";
import { type InfoFrame, parseInfoFrame } from "./info_frame.ts";
import { countLandmarks } from "./landmarks.ts";
import { HeldMishaps } from "./mishaps.ts";

/** The padding may span this many frames, which wait until it is known whether they are the last. */
const HELD_FRAMES = 7;
/** The others are passed on so many at a time. */
const PASSED_FRAMES = 16;

/**
 * Each info frame, and each change of rate, starts a file of its own, as when files are joined, with its own delay and
 * padding.
 */
interface Part {
  header: MpegHeader;
  info?: InfoFrame;
  packets: number;
  held: Uint8Array[];
  /** Frames of audio that were not decoded, as decoding started at a landmark. */
  skipped: number;
  /** The seconds of programme in those, if they were sought past. A part of a long file has a time of its own. */
  sought?: number;
}

function startOf({ header: { sampleRate, channelCount }, info, skipped, sought }: Part): Start {
  const config = { codec: "mp3", sampleRate, channelCount };
  const start = Math.max(0, (info?.delay ?? 0) - skipped) / sampleRate;
  return { kind: "start", stream: ONLY_STREAM, config, start, sought };
}

/** A header of layer I is easily met by chance, as in UTF-16 text, so it counts only in a file of that layer. */
function framingOf(run: MpegRun | undefined): Framing {
  return {
    name: "MPEG audio",
    maxFrameBytes: MAX_FRAME_BYTES,
    frameBytes(bytes, at): number {
      const header = parseMpegHeader(bytes, at);
      if (!header || (header.layer === 1 && run?.layer !== 1)) return 0;
      return frameLength(header, run?.freeBytes ?? 0);
    },
    kindOf(bytes, at): number {
      const { sampleRate, layer } = parseMpegHeader(bytes, at)!;
      return sampleRate + layer;
    },
  };
}

function* endOf(part: Part, mishaps: HeldMishaps): Generator<Piece> {
  const { header, info, packets, held, skipped } = part;
  const isWhole = mishaps.settle(packets, info?.packets);
  const end = info && isWhole ? (packets * header.frames - info.padding - skipped) / header.sampleRate : Infinity;
  yield { kind: "packets", stream: ONLY_STREAM, packets: held };
  yield { kind: "end", stream: ONLY_STREAM, end };
}

async function* readPackets(
  frames: Frames,
  mishaps: HeldMishaps,
  end: number,
  decoding: Decoding,
  resumed?: Part,
): Pieces {
  let part = resumed;
  try {
    if (part) yield startOf(part);
    for await (const frame of frames) {
      const header = parseMpegHeader(frame, 0)!;
      const info = parseInfoFrame(frame, header);
      if (!part || info || header.sampleRate !== part.header.sampleRate) {
        if (part) yield* endOf(part, mishaps);
        part = { header, info, packets: 0, held: [], skipped: 0 };
        yield startOf(part);
        if (info) continue;
      }
      part.packets++;
      part.held.push(frame);
      if (part.held.length === HELD_FRAMES + PASSED_FRAMES) {
        yield { kind: "packets", stream: ONLY_STREAM, packets: part.held.splice(0, PASSED_FRAMES) };
      }
    }
    if (part) yield* endOf(part, mishaps);
  } finally {
    mishaps.abandon();
  }
  if (end !== Infinity && decoding.reader.position < end) decoding.findings.truncated();
}

/** The frames from the reader's position up to byte `end`, if another container states one. */
export async function openMpeg(decoding: Decoding, end = Infinity): Promise<Container> {
  const framing = framingOf(findMpegRun(await decoding.reader.peek(SEARCH_BYTES)));
  const mishaps = new HeldMishaps(decoding);
  const { first, all } = await peekFirst(readFrames(decoding, framing, mishaps, end));
  const header = parseMpegHeader(first, 0)!;
  const info = parseInfoFrame(first, header);
  const delay = info?.delay ?? 0;
  const { reader, request: { part } } = decoding;
  /** The time of the frame that the reader is at, which is the second. */
  const secondFrame = info ? -delay : header.frames;

  async function* readFrom({ offset, frame }: Landmark): Pieces {
    const skipped = frame + delay;
    const sought = part ? undefined : frame / header.sampleRate;
    const resumed = { header, info, packets: skipped / header.frames, held: [], skipped, sought };
    await reader.seek(offset);
    yield* readPackets(readFrames(decoding, framing, mishaps), mishaps, end, decoding, resumed);
  }

  function landmarks(step: number, minFrames: number): Promise<Landmark[]> {
    const packets = info?.packets ?? reader.size! / first.length;
    if (packets * header.frames < minFrames) return Promise.resolve([]);
    return countLandmarks(reader, header, secondFrame, step);
  }

  async function landmarkBefore(seconds: number): Promise<Landmark | undefined> {
    if (seconds <= 0 || reader.size === undefined || end !== Infinity) return undefined;
    const { position } = reader;
    const { sampleRate } = header;
    const found = await countLandmarks(reader, header, secondFrame, sampleRate, seconds * sampleRate);
    if (found.length === 0) await reader.seek(position);
    return found.at(-1);
  }

  async function* read(_wanted: readonly number[], start = 0): Pieces {
    const from = part?.from ?? await landmarkBefore(start - SETTLING_SECONDS);
    yield* from ? readFrom(from) : readPackets(all, mishaps, end, decoding);
  }

  return { ...singleStream(`mp${header.layer}`, header, read), landmarks: end === Infinity ? landmarks : undefined };
}
