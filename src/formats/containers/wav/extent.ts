/** How far a WAVE file's audio really goes, which its header may not know. */

import type { ByteReader } from "../../../io/reader.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import type { UnitCodec } from "../../codecs/pcm.ts";
import { type Chunk, paddingAfter } from "../chunks.ts";
import { JUNK_BYTES, startsTrailer } from "../trailer.ts";
import type { Extent } from "../units.ts";
import type { WaveDialect } from "./chunks.ts";

/** A 32-bit size wraps round at this. */
const SIZE_MODULUS = 2 ** 32;
const PAST_THE_SIZE = "The audio goes on past the size in the WAV header; all of it was measured.";
/** Text has at least this share of printable characters. */
const TEXT_SHARE = 0.95;
/** In compressed data, a byte differs from any other by 85 on average. The top byte of a programme's samples moves less. */
const MAX_MEAN_STEP = 60;

/** A file, as far as its data chunk. */
export interface WaveLayout {
  dialect: WaveDialect;
  data: Chunk;
  /** Where the RIFF chunk says that it ends. */
  riffEnd: number;
}

/** Whether bytes that follow a finished file could be more of its frames, rather than text or a picture. */
export function mayBeAudio(bytes: Uint8Array, { name, unitBytes, unitFrames }: UnitCodec): boolean {
  const isPrintable = (byte: number): boolean => (byte >= 0x20 && byte < 0x7f) || (byte >= 0x09 && byte <= 0x0d);
  if (bytes.filter(isPrintable).length >= TEXT_SHARE * bytes.length) return false;
  // ADPCM, and samples of one byte, can look like anything.
  if (unitFrames > 1 || /^pcm_(u8|alaw|mulaw)$/.test(name)) return true;
  const signed = new Int8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  const steps = new Array<number>(unitBytes).fill(0);
  for (let at = unitBytes; at < signed.length; at++) {
    steps[at % unitBytes] += Math.abs(signed[at] - signed[at - unitBytes]);
  }
  return Math.min(...steps) < MAX_MEAN_STEP * (bytes.length / unitBytes - 1);
}

/** Whether audio goes on `offset` bytes from the reader, where its stated size ends. */
async function goesOn(reader: ByteReader, offset: number, wave: WaveLayout, units: UnitCodec): Promise<boolean> {
  const { dialect, data, riffEnd } = wave;
  const padding = paddingAfter(data.size, dialect);
  if (await startsTrailer(reader, offset, dialect) || await startsTrailer(reader, offset + padding, dialect)) {
    return false;
  }
  const ahead = await reader.peek(offset + JUNK_BYTES);
  const after = ahead.subarray(offset);
  if (data.size === 0) return after.length > 0;
  if (after.length < JUNK_BYTES) return false;
  const isFinished = Math.abs(riffEnd - reader.position - offset) <= padding;
  return !isFinished || mayBeAudio(after, units);
}

/** For audio that is read as it comes. Past its stated size, if it goes on, its end is searched for. */
export function streamedExtent(decoding: Decoding, wave: WaveLayout, units: UnitCodec, bytes = wave.data.size): Extent {
  const { reader } = decoding;
  let isPastSize = bytes === Infinity;
  return {
    bytes: isPastSize ? 0 : bytes,
    async more(offset): Promise<number> {
      if (!isPastSize) {
        if (!await goesOn(reader, offset, wave, units)) return 0;
        if (bytes > 0) decoding.findings.warn(PAST_THE_SIZE);
        isPastSize = true;
      }
      const { audioAhead } = await import("./unstated.ts");
      return audioAhead(reader, offset, wave.dialect);
    },
  };
}

/** For a source that can seek. It leaves the reader at the end of the audio, unless that has to be searched for. */
export async function settledExtent(decoding: Decoding, wave: WaveLayout, units: UnitCodec): Promise<Extent> {
  const { reader } = decoding;
  const { data, dialect } = wave;
  let bytes = data.size;
  while (bytes !== Infinity) {
    const isThere = await reader.seek(data.bodyAt + bytes);
    if (!isThere || !await goesOn(reader, 0, wave, units)) return { bytes };
    const hasWrapped = !dialect.wide && reader.size! - reader.position >= SIZE_MODULUS;
    if (!hasWrapped) break;
    decoding.findings.warn(PAST_THE_SIZE);
    bytes += SIZE_MODULUS;
  }
  return streamedExtent(decoding, wave, units, bytes);
}
