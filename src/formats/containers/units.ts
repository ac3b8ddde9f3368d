import type { Decoding } from "../bytes/decoding.ts";
import { type AudioFormat, type Block, framesIn, sliceBlock } from "../codecs/audio.ts";
import type { UnitCodec } from "../codecs/pcm.ts";

/** How much audio follows a header. */
export interface Extent {
  /** Infinity for all that there is. */
  bytes: number;
  /** The exact length, where the last unit is padded. */
  frames?: number;
  /** Asked when the audio should end, `offset` bytes on: how many more bytes of it there are all the same. */
  more?(offset: number): Promise<number>;
}

/**
 * Reads the units of `codec` from the reader's position, and returns where they were due to end. The first block is
 * empty, so that a file with no audio still has a format.
 */
export async function* readUnits(
  decoding: Decoding,
  stated: AudioFormat,
  codec: UnitCodec,
  extent: Extent,
): AsyncGenerator<Block, number> {
  const { reader, range } = decoding;
  const { unitBytes } = codec;
  const start = reader.position;
  const format = { ...stated };
  let { more } = extent;
  let end = start + extent.bytes;
  let stop = Infinity;
  if (reader.size !== undefined && codec.unitFrames === 1 && !codec.stateful) {
    for (let extra = 1; more && extra > 0 && await reader.seek(end); end += extra) extra = await more(0);
    more = undefined;
    format.seekableFrames = Math.floor((Math.min(end, reader.size) - start) / unitBytes);
    if (range.end < format.seekableFrames) stop = start + range.end * unitBytes;
    await reader.seek(start + range.start * unitBytes);
  }
  yield { format, samples: codec.decode(new Uint8Array(0)) };

  let frames = 0;
  while (reader.position < stop) {
    while (end - reader.position < unitBytes && more) {
      const extra = await more(end - reader.position);
      if (extra === 0) more = undefined;
      end += extra;
    }
    const left = Math.min(end, stop) - reader.position;
    const bytes = (await reader.available(Math.min(left, unitBytes))).subarray(0, left);
    const isLast = bytes.length < unitBytes;
    const usable = isLast && codec.partial ? bytes.length : bytes.length - bytes.length % unitBytes;
    const block = { format, samples: codec.decode(bytes.subarray(0, usable)) };
    reader.advance(isLast ? bytes.length : usable);
    yield sliceBlock(block, 0, Math.max(0, (extent.frames ?? Infinity) - frames));
    frames += framesIn(block);
    if (!isLast) continue;
    // With no stated length, one byte over is a chunk's padding.
    const unstated = end === Infinity || end > start + extent.bytes;
    if (unstated ? bytes.length - usable > 1 : reader.position < end) decoding.truncated();
    break;
  }
  return end;
}
