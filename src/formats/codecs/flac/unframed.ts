/** The frames of a native FLAC file, which follow each other with nothing to say how long they are. */

import type { Decoding, Landmark } from "../../bytes/decoding.ts";
import { has } from "../../bytes/fields.ts";
import { skipTags } from "../../bytes/tags.ts";
import { type Block, type Blocks, framesIn } from "../audio.ts";
import { MAX_INPUT } from "../input_memory.ts";
import { FrameDecoder } from "./frame_decoder.ts";
import { follows, type FrameHeader, MAX_HEADER_BYTES, parseFrameHeader } from "./frame_header.ts";
import { INCOMPLETE } from "./memory.ts";
import { FLAC_MARKER, type StreamInfo } from "./metadata.ts";

/** The marker, and the header of a streaminfo block that is or is not the last. */
function startsFlacFile(bytes: Uint8Array, at: number): boolean {
  return has(bytes, "fLaC\0\0\0\x22", at) || has(bytes, "fLaC\x80\0\0\x22", at);
}

class FrameRun {
  readonly #info: StreamInfo;
  readonly #decoding: Decoding;
  readonly #decoder: FrameDecoder;
  /** Whether a frame's number is relied on for its place, and so must be right. */
  readonly #checksPlaces: boolean;
  #frames: number;
  #previous: FrameHeader | undefined;
  /** Where junk was met since the last frame. Whether it took the place of audio shows in the next frame's number. */
  #junkAt: number | undefined;
  #junkIsCutFrame = false;
  #intact = true;

  constructor(info: StreamInfo, from: Landmark | undefined, decoding: Decoding, decoder: FrameDecoder) {
    this.#info = info;
    this.#decoding = decoding;
    this.#decoder = decoder;
    this.#checksPlaces = from !== undefined || decoding.request.part !== undefined;
    this.#frames = from?.frame ?? 0;
  }

  async *decode(): Blocks {
    const { reader } = this.#decoding;
    let wanted = MAX_HEADER_BYTES;
    for (;;) {
      const bytes = await reader.available(wanted);
      const sourceEnds = bytes.length < wanted;
      const { rest, isCutOff } = yield* this.#decodeWholeFrames(bytes);
      if (isCutOff && !sourceEnds && rest < MAX_INPUT) {
        wanted = Math.min(MAX_INPUT, 2 * rest + MAX_HEADER_BYTES);
        continue;
      }
      wanted = MAX_HEADER_BYTES;
      if (await skipTags(reader)) continue;
      if (rest === 0 || has(await reader.peek(FLAC_MARKER.length), FLAC_MARKER)) break;
      await this.#resynchronise(isCutOff);
    }
    yield this.#decoder.take();
    this.#checkEnd();
  }

  /** Gives the number of bytes that are left over, and whether more bytes could make a frame of them. */
  *#decodeWholeFrames(bytes: Uint8Array): Generator<Block, { rest: number; isCutOff: boolean }> {
    const decoder = this.#decoder;
    decoder.load(bytes);
    let at = 0;
    for (;;) {
      const rest = bytes.length - at;
      const header = parseFrameHeader(bytes, at, this.#info);
      if (!header) return { rest, isCutOff: rest < MAX_HEADER_BYTES };
      if (decoder.isFull(header)) yield decoder.take();
      const end = decoder.decode(at, header);
      if (end < 0) return { rest, isCutOff: end === INCOMPLETE || rest < MAX_HEADER_BYTES };
      this.#decoding.reader.advance(end - at);
      this.#count(header);
      at = end;
    }
  }

  #count(header: FrameHeader): void {
    const isAtStart = this.#junkAt === undefined || header.codedNumber === 0;
    const isNext = this.#previous ? follows(this.#previous, header) : isAtStart;
    const isLast = this.#frames + header.blockSize === this.#info.frames;
    const isMisplaced = this.#checksPlaces && header.firstSample !== this.#frames && !isLast;
    if (!isNext || isMisplaced) {
      this.#decoding.findings.damaged(
        this.#junkAt === undefined ? "missing FLAC frames" : "a bad FLAC frame",
        this.#junkAt,
      );
      this.#intact = false;
    }
    this.#junkAt = undefined;
    this.#previous = header;
    this.#frames += header.blockSize;
  }

  /** Moves from what is no frame to the next frame header or joined file, or to the end. */
  async #resynchronise(isCutOff: boolean): Promise<void> {
    const { reader } = this.#decoding;
    const resumes = (bytes: Uint8Array, at: number): boolean =>
      parseFrameHeader(bytes, at, this.#info) !== undefined || startsFlacFile(bytes, at);
    if (this.#junkAt === undefined) {
      this.#junkAt = reader.position;
      this.#junkIsCutFrame = isCutOff;
    }
    this.#decoding.findings.countJunk();
    await reader.skip(1);
    await reader.find(MAX_HEADER_BYTES, resumes);
  }

  /** The stated length tells whether anything is missing at the end. With none, the junk there must. */
  #checkEnd(): void {
    const junkBytes = this.#decoding.reader.position - (this.#junkAt ?? Infinity);
    if (this.#info.frames > 0) {
      if (this.#intact && this.#frames < this.#info.frames) this.#decoding.findings.truncated();
    } else if (junkBytes >= MAX_HEADER_BYTES) {
      if (this.#junkIsCutFrame) this.#decoding.findings.endsRagged();
      else this.#decoding.findings.damaged("a bad FLAC frame", this.#junkAt);
    }
  }
}

/** Decodes frames up to the end of the source, or up to another FLAC file that was joined to this one. */
export async function* decodeUnframed(info: StreamInfo, from: Landmark | undefined, decoding: Decoding): Blocks {
  const decoder = new FrameDecoder(info);
  // A part counts its time from its own landmark. After a seek, what was skipped is a gap.
  let gap = from && !decoding.request.part ? from.frame / info.sampleRate : 0;
  try {
    for await (const block of new FrameRun(info, from, decoding, decoder).decode()) {
      if (gap > 0 && framesIn(block) > 0) {
        block.gap = gap;
        gap = 0;
      }
      yield block;
    }
  } finally {
    decoder.close();
  }
}
