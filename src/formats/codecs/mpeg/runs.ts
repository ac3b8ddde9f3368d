/** Runs of MPEG audio frames, by which they are told from chance sync words. */

import { MAX_FRAME_BYTES, type MpegHeader, parseMpegHeader } from "./header.ts";

/** A chance sync word is common, so a run of frames that does not start the file must be longer. */
const FRAMES_AT_START = 3;
const FRAMES_LATER = 6;
/** Nor may it be so near the end that it could end there by chance. */
const LATER_RUN_BYTES = 4096;
/** A free-format frame that is shorter holds no more than its header and side information. */
const MIN_FREE_BYTES = 40;
/** Any length fits the free format's first frame, so more must follow to bear it out. */
const FREE_FRAMES = 6;

/** What the frames of a run have in common. */
export interface MpegRun {
  layer: number;
  /** In the free format, the length of a frame without its padding; otherwise 0. */
  freeBytes: number;
}

/** The length of a frame in a run whose `freeBytes` are given; 0 if it cannot be in one. */
export function frameLength({ bytes, paddingBytes }: MpegHeader, freeBytes: number): number {
  if (bytes > 0) return bytes;
  return freeBytes > 0 ? freeBytes + paddingBytes : 0;
}

/** Whether `count` frames like `first` follow each other from `start`, or fewer that end just where `bytes` do. */
function isRun(bytes: Uint8Array, start: number, first: MpegHeader, count: number, freeBytes: number): boolean {
  let at = start;
  for (let n = 0; n < count && at !== bytes.length; n++) {
    const header = parseMpegHeader(bytes, at);
    if (header?.sampleRate !== first.sampleRate || header.layer !== first.layer) return false;
    if ((header.bytes === 0) !== (first.bytes === 0)) return false;
    at += frameLength(header, freeBytes);
  }
  return true;
}

function runAt(bytes: Uint8Array, start: number): MpegRun | undefined {
  const first = parseMpegHeader(bytes, start);
  if (!first) return undefined;
  const { layer } = first;
  // A UTF-16 mark is a header of layer I, so a short text could pass for one frame.
  if (layer === 1 && start + first.bytes === bytes.length) return undefined;
  const count = start === 0 ? FRAMES_AT_START : FRAMES_LATER;
  if (first.bytes > 0) return isRun(bytes, start, first, count, 0) ? { layer, freeBytes: 0 } : undefined;
  const longest = Math.min(MAX_FRAME_BYTES, (bytes.length - start) / FRAMES_AT_START);
  for (let freeBytes = MIN_FREE_BYTES; freeBytes <= longest; freeBytes++) {
    const mayBeNext = bytes[start + freeBytes + first.paddingBytes] === bytes[start];
    if (mayBeNext && isRun(bytes, start, first, FREE_FRAMES, freeBytes)) return { layer, freeBytes };
  }
}

/** The run that starts at `at` in the first bytes of a file, if one does. */
export function mpegRunAt(head: Uint8Array, at: number): MpegRun | undefined {
  const hasRoom = at === 0 || at + LATER_RUN_BYTES < head.length;
  return hasRoom ? runAt(head, at) : undefined;
}

/** The first run in the first bytes of a file. */
export function findMpegRun(head: Uint8Array): MpegRun | undefined {
  for (let at = 0; at < head.length; at++) {
    const run = mpegRunAt(head, at);
    if (run) return run;
  }
}
