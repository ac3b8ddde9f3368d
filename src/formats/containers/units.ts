/** PCM and ADPCM that lie in one run after a header. */

import type { ByteReader } from "../../io/reader.ts";
import type { Decoding } from "../bytes/decoding.ts";
import type { UnitCodec } from "../codecs/pcm.ts";
import type { ChunkDialect } from "./chunks.ts";
import { type Container, ONLY_STREAM, type Piece, type Pieces, singleStream, type UnitConfig } from "./container.ts";
import { notAllTags, walkTrailer } from "./trailer.ts";

/** How much audio follows a header. */
export interface Extent {
  /** Infinity for all that there is. */
  bytes: number;
  /** The exact length, where the last unit is padded. */
  frames?: number;
  /** Set if the source holds more audio than this, so that a time in it cannot be sought here. */
  isPart?: boolean;
  /** Asked when the audio should end, `offset` bytes on: how many more bytes of it there are all the same. */
  more?(offset: number): Promise<number>;
}

/** Where a run of units ends, which may turn out to be later than its header says. */
class RunEnd {
  position: number;
  isStated: boolean;
  #more: Extent["more"];

  constructor(start: number, extent: Extent) {
    this.position = start + extent.bytes;
    this.isStated = extent.bytes !== Infinity;
    this.#more = extent.more;
  }

  /** Moves the end on, for as long as there is more audio and it is less than `bytes` from the reader. */
  async extend(reader: ByteReader, bytes: number): Promise<void> {
    while (this.#more && this.position - reader.position < bytes) {
      const extra = await this.#more(this.position - reader.position);
      if (extra === 0) this.#more = undefined;
      else this.isStated = false;
      this.position += extra;
    }
  }
}

/** Gives the units from the reader's position up to `end` or `stop`, whichever comes first. */
async function* readRun(decoding: Decoding, units: UnitCodec, end: RunEnd, stop: number): Pieces {
  const { reader } = decoding;
  const { unitBytes } = units;
  while (reader.position < stop) {
    await end.extend(reader, unitBytes);
    const left = Math.min(end.position, stop) - reader.position;
    const available = await reader.available(Math.min(left, unitBytes));
    const bytes = available.subarray(0, left);
    const isLast = bytes.length < unitBytes;
    const excess = isLast && units.partial ? 0 : bytes.length % unitBytes;
    const packet = bytes.subarray(0, bytes.length - excess);
    reader.advance(isLast ? bytes.length : packet.length);
    yield { kind: "packets", stream: ONLY_STREAM, packets: [packet] };
    if (!isLast) continue;
    // With no stated length, one byte over is a chunk's padding.
    if (end.isStated && reader.position < end.position) decoding.findings.truncated();
    if (!end.isStated && excess > 1) decoding.findings.endsRagged();
    return;
  }
}

/** Gives the units at the reader's position as a stream, and returns whether it has read them to their end. */
export async function* readUnits(
  decoding: Decoding,
  config: UnitConfig,
  extent: Extent,
): AsyncGenerator<Piece, boolean> {
  const { reader } = decoding;
  const { range = { start: 0, end: Infinity } } = decoding.request;
  const { units } = config;
  const format = { ...config.format };
  const start = reader.position;
  const end = new RunEnd(start, extent);
  let stop = Infinity;
  const isAllKnown = !extent.more && !extent.isPart;
  if (reader.size !== undefined && isAllKnown && units.unitFrames === 1 && !units.stateful) {
    format.seekableFrames = Math.floor((Math.min(end.position, reader.size) - start) / units.unitBytes);
    const frameAt = (seconds: number): number => Math.round(seconds * Math.round(format.sampleRate));
    if (frameAt(range.end) < format.seekableFrames) stop = start + frameAt(range.end) * units.unitBytes;
    await reader.seek(start + Math.min(frameAt(range.start), format.seekableFrames) * units.unitBytes);
  }
  const seconds = (extent.frames ?? Infinity) / format.sampleRate;
  yield { kind: "start", stream: ONLY_STREAM, config: { format, units }, end: seconds };
  // An empty packet comes first, so that a file with no audio still has a format.
  yield { kind: "packets", stream: ONLY_STREAM, packets: [new Uint8Array(0)] };
  yield* readRun(decoding, units, end, stop);
  yield { kind: "end", stream: ONLY_STREAM };
  return reader.position >= end.position;
}

async function* readToEnd(
  decoding: Decoding,
  config: UnitConfig,
  start: number,
  bytes: number,
  dialect?: ChunkDialect,
): Pieces {
  const { reader } = decoding;
  await reader.seek(start);
  const reachedEnd = yield* readUnits(decoding, config, { bytes });
  if (!reachedEnd || !dialect) return;
  const end = await walkTrailer(reader, dialect, bytes);
  if (end === "file") decoding.findings.lost("Another file is joined to this one, and was left out.");
  if (end === "unexplained") decoding.findings.lost(notAllTags(start + bytes));
}

/** The container of a file whose units start at byte `start`. What follows them should be chunks of `dialect`. */
export function unitContainer(
  decoding: Decoding,
  config: UnitConfig,
  start: number,
  bytes: number,
  dialect?: ChunkDialect,
): Container {
  return singleStream(config.units.name, config.format, () => readToEnd(decoding, config, start, bytes, dialect));
}
