/** A Broadcast WAV file's start, from its bext chunk (EBU Tech 3285), and its frame rate, from its iXML chunk. */

import type { ByteReader } from "../../../io/reader.ts";
import { checkedTimecode, type Timecode } from "../../../timecode.ts";
import { Fields } from "../../bytes/fields.ts";
import { type Chunk, peekBody } from "../chunks.ts";

/** After Description, Originator, OriginatorReference, OriginationDate and OriginationTime. */
export const TIME_REFERENCE_AT = 338;
const TIME_REFERENCE_END = TIME_REFERENCE_AT + 8;
const MAX_IXML_BYTES = 65536;
const TIMECODE_RATE = /<TIMECODE_RATE>\s*(\d+)\/(\d+)\s*</;
const DROP_FRAME = /<TIMECODE_FLAG>\s*DF\s*</;

export class TimecodeReader {
  /** Frames since midnight. Writers that know no time leave it 0. */
  #timeReference = 0;
  #frameRate: number | undefined;
  #dropFrame = false;

  /** The reader is at the chunk's body. */
  async take(chunk: Chunk, reader: ByteReader): Promise<void> {
    if (chunk.id === "bext") {
      const bext = await peekBody(reader, chunk, TIME_REFERENCE_END);
      if (bext.length < TIME_REFERENCE_END) return;
      this.#timeReference = new Fields(bext.subarray(TIME_REFERENCE_AT), "bext chunk", "le").i64();
    } else if (chunk.id === "iXML") {
      const xml = new TextDecoder().decode(await peekBody(reader, chunk, MAX_IXML_BYTES));
      const [, frames, seconds] = TIMECODE_RATE.exec(xml) ?? [];
      this.#frameRate = Number(frames) / Number(seconds);
      this.#dropFrame = DROP_FRAME.test(xml);
    }
  }

  timecode(sampleRate: number): Timecode | undefined {
    if (this.#timeReference === 0) return undefined;
    return checkedTimecode(this.#timeReference / sampleRate, this.#frameRate, this.#dropFrame);
  }
}
