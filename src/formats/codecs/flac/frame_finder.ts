/** Finds the frames of a sound FLAC file, for a decoder elsewhere. It repairs nothing, and gives up at any flaw. */

import type { ByteReader } from "../../../io/reader.ts";
import { skipTags } from "../../bytes/tags.ts";
import type { Block } from "../audio.ts";
import { FrameDecoder } from "./frame_decoder.ts";
import { follows, type FrameHeader, parseFrameHeader } from "./frame_header.ts";
import type { StreamInfo } from "./metadata.ts";

/** Each false end costs a pass over the frame. */
const MAX_FALSE_ENDS = 8;

export interface FoundFrame {
  header: FrameHeader;
  /** In the bytes that were last read. */
  start: number;
  end: number;
  /** Whether no other follows it in the file. */
  isLast: boolean;
}

export class FrameFinder {
  readonly info: StreamInfo;
  /** The bytes that were last read. They are valid until the next read. */
  bytes: Uint8Array = new Uint8Array(0);
  readonly #reader: ByteReader;
  readonly #decoder: FrameDecoder;
  #reachesEnd = false;

  /** `reader` can be read at any position, and is at the first frame. */
  constructor(info: StreamInfo, reader: ByteReader) {
    this.info = info;
    this.#reader = reader;
    this.#decoder = new FrameDecoder(info);
  }

  /** Reads up to `length` bytes, from `offset` in those that were last read. There may be at most `MAX_INPUT`. */
  async read(offset: number, length: number): Promise<void> {
    this.#reader.advance(offset);
    this.bytes = await this.#reader.peek(length);
    this.#reachesEnd = this.#reader.position + this.bytes.length === this.#reader.size;
  }

  /** The whole frames that the bytes start with. A frame ends where its CRC is right and the next in number starts. */
  find(): FoundFrame[] {
    const frames: FoundFrame[] = [];
    let start = 0;
    let header = this.#headerAt(start);
    this.#decoder.loadForSearch(this.bytes);
    while (header) {
      const next = this.#findNext(start, header);
      const end = next?.start ?? (this.#reachesEnd ? this.#endOfLast(start, header) : -1);
      if (end < 0) break;
      frames.push({ header, start, end, isLast: !next });
      start = end;
      header = next?.header;
    }
    return frames;
  }

  /** Whether the file has only tags after `frame`. Nothing can be read after this. */
  async endsAfter({ end }: FoundFrame): Promise<boolean> {
    this.#reader.advance(end);
    await skipTags(this.#reader);
    return this.#reader.position === this.#reader.size;
  }

  /** The samples of frames that follow each other. One that cannot be decoded is left out. */
  *decode(frames: readonly FoundFrame[]): Generator<Block> {
    const decoder = this.#decoder;
    const first = frames[0].start;
    decoder.load(this.bytes.subarray(first, frames.at(-1)!.end));
    for (const { start, header } of frames) {
      if (decoder.isFull(header)) yield decoder.take();
      decoder.decode(start - first, header);
    }
    yield decoder.take();
  }

  close(): void {
    this.#decoder.close();
  }

  /** Nothing but decoding tells where the last frame ends. It is negative if the frame is not whole. */
  #endOfLast(start: number, header: FrameHeader): number {
    this.#decoder.load(this.bytes.subarray(start));
    const length = this.#decoder.decode(0, header);
    this.#decoder.take();
    return length < 0 ? length : start + length;
  }

  #headerAt(start: number): FrameHeader | undefined {
    const header = parseFrameHeader(this.bytes, start, this.info);
    const { sampleRate, channelCount, bitDepth } = this.info;
    const isOfStream = header?.sampleRate === sampleRate && header.channelCount === channelCount;
    return isOfStream && header.bitDepth === bitDepth ? header : undefined;
  }

  #findNext(start: number, header: FrameHeader): { start: number; header: FrameHeader } | undefined {
    const { length } = this.bytes;
    let falseEnds = 0;
    let at = this.#decoder.nextSync(start + header.bytes, length);
    for (; at < length && falseEnds < MAX_FALSE_ENDS; at = this.#decoder.nextSync(at + 1, length)) {
      const next = this.#headerAt(at);
      if (!next || !follows(header, next)) continue;
      if (this.#decoder.isWhole(start, at)) return { start: at, header: next };
      falseEnds++;
    }
  }
}
