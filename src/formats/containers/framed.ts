import type { Decoding } from "../bytes/decoding.ts";
import { skipTags } from "../bytes/tags.ts";

/** A stream of frames that each state their own length: MPEG audio and ADTS. */
export interface Framing {
  name: string;
  maxFrameBytes: number;
  /** The length of the frame at `at`, or 0 if none starts there. */
  frameBytes(bytes: Uint8Array, at: number): number;
}

/** Enough to see a header. */
const HEADER_BYTES = 8;

/** Gives a copy of each frame before byte `end`, passing over tags and reporting damage. */
export async function* readFrames(decoding: Decoding, framing: Framing, end = Infinity): AsyncGenerator<Uint8Array> {
  const { reader } = decoding;
  const { frameBytes, name } = framing;
  /** A sync word in damaged data is believed only if two more frames follow it. */
  const resync = async (): Promise<boolean> => {
    for (; await reader.find(HEADER_BYTES, (bytes, at) => frameBytes(bytes, at) > 0); reader.advance(1)) {
      const bytes = await reader.peek(2 * framing.maxFrameBytes + HEADER_BYTES);
      const second = frameBytes(bytes, 0);
      const third = second + frameBytes(bytes, second);
      if (third > second && (third === bytes.length || frameBytes(bytes, third) > 0)) return reader.position < end;
    }
    return false;
  };
  for (let started = false; reader.position < end;) {
    const head = await reader.peek(HEADER_BYTES);
    const length = frameBytes(head, 0);
    if (head.length === 0) return;
    if (length > 0) {
      const frame = await reader.read(length);
      if (frame.length < length) return decoding.truncated();
      yield frame.slice();
    } else if (!await skipTags(reader)) {
      const lost = reader.position;
      if (!await reader.find(1, (bytes, at) => bytes[at] !== 0)) return;
      const padding = reader.position - lost;
      if (padding > 0 && await skipTags(reader)) continue;
      if (!await resync()) {
        if (reader.position - lost > padding + framing.maxFrameBytes) {
          decoding.damaged(`data that is not ${name} at the end`);
        }
        return;
      }
      // Zeros before the first frame are a tag's padding.
      if (started || reader.position - lost > padding) decoding.damaged(`a bad ${name} frame`);
    }
    started ||= length > 0;
  }
}
