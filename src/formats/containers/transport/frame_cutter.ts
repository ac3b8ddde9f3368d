/** Cuts the payloads of PES packets into audio frames. A frame may start in one packet and end in another. */

import { concat, NO_BYTES } from "../../../io/reader.ts";
import { type Coding, FRAMED_CODINGS } from "./codings.ts";

/** Enough to see the length of any frame. */
const HEADER_BYTES = 8;
const FILLER_BYTES = [0x00, 0xff];

export interface Frame<Stamp> {
  coding: Coding;
  bytes: Uint8Array;
  /** Set on the first frame that starts in a packet that has a timestamp. */
  stamp?: Stamp;
  /** Set if bytes came before it that were neither a frame nor filler. */
  followsJunk?: boolean;
}

/** Whether a frame starts somewhere, or whether more bytes are needed to tell. */
type Verdict = Coding | "no" | "undecided";

/** A sync word is believed if its frame is followed by another, or ends with its packet. */
function judgeStart(bytes: Uint8Array, at: number): Verdict {
  const coding = FRAMED_CODINGS.find(({ frameBytes }) => frameBytes(bytes, at) > 0);
  if (!coding) return "no";
  const next = at + coding.frameBytes(bytes, at);
  if (next === bytes.length) return coding;
  if (next + HEADER_BYTES > bytes.length) return "undecided";
  return coding.frameBytes(bytes, next) > 0 ? coding : "no";
}

export class FrameCutter<Stamp> {
  /** Whether junk has been passed over since the last frame. */
  hasMetJunk = false;
  /** What has not been cut yet. */
  #rest: Uint8Array = NO_BYTES;
  /** The timestamps that no frame has taken yet, each with the place in `#rest` where its packet starts. */
  #stamps: { at: number; stamp: Stamp }[] = [];
  /** Set while each frame starts where the one before has ended. */
  #coding: Coding | undefined;
  #hasFrames = false;

  /** The frames that end in `payload`. They are copies. */
  add(payload: Uint8Array, stamp: Stamp | undefined): Frame<Stamp>[] {
    if (stamp !== undefined && payload.length > 0) this.#stamps.push({ at: this.#rest.length, stamp });
    const bytes = concat([this.#rest, payload]);
    const frames: Frame<Stamp>[] = [];
    let at = 0;
    while (at + HEADER_BYTES <= bytes.length) {
      const verdict = this.#coding?.frameBytes(bytes, at) ? this.#coding : judgeStart(bytes, at);
      if (verdict === "undecided") break;
      if (verdict === "no") {
        this.#passOver(bytes[at], at);
        at++;
        continue;
      }
      const end = at + verdict.frameBytes(bytes, at);
      this.#coding = verdict;
      if (end > bytes.length) break;
      const followsJunk = this.hasMetJunk;
      frames.push({ coding: verdict, bytes: bytes.subarray(at, end), stamp: this.#takeStamp(at), followsJunk });
      this.hasMetJunk = false;
      this.#hasFrames = true;
      at = end;
    }
    this.#rest = bytes.subarray(at);
    for (const each of this.#stamps) each.at -= at;
    // Of the packets that have been passed, only the latest can give its timestamp to a frame.
    this.#stamps = this.#stamps.filter((each, n) => each.at > 0 || !(this.#stamps[n + 1]?.at <= 0));
    return frames;
  }

  /** Drops the frame that has begun, since its end will not come. */
  reset(): void {
    this.#rest = NO_BYTES;
    this.#stamps = [];
    this.#coding = undefined;
    this.#hasFrames = false;
  }

  /** Junk may have been a frame, whose timestamp must not go to the next. Before the first frame, it is no loss. */
  #passOver(byte: number, at: number): void {
    if (FILLER_BYTES.includes(byte)) return;
    this.#coding = undefined;
    if (!this.#hasFrames) return;
    this.hasMetJunk = true;
    this.#takeStamp(at);
  }

  #takeStamp(at: number): Stamp | undefined {
    let stamp: Stamp | undefined;
    while (this.#stamps[0]?.at <= at) stamp = this.#stamps.shift()!.stamp;
    return stamp;
  }
}
