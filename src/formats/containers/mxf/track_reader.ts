/** Reads the samples of one MXF sound track from the essence elements that it is given, and keeps only its clip. */

import { type ByteReader, CHUNK_BYTES } from "../../../io/reader.ts";
import type { UnitCodec } from "../../codecs/pcm.ts";
import { MIN_SKIPPED_SECONDS, type Packets, type Start } from "../container.ts";
import type { Klv } from "./klv.ts";
import type { SoundTrack } from "./packages.ts";

export class TrackReader {
  readonly track: SoundTrack;
  /** The frames of essence that have been read or passed over. */
  frames = 0;
  /** Set if an element did not hold a whole number of frames. */
  hasBadElement = false;
  readonly #units: UnitCodec;
  /** Seconds of the clip that are sought past. */
  readonly #sought: number;
  /** The frames of essence that are wanted. */
  readonly #firstFrame: number;
  readonly #endFrame: number;
  /** The bytes of the elements that have been found and not yet read. */
  readonly #spans: { start: number; end: number }[] = [];

  /** No audio is needed before `start` seconds on the file's clock. */
  constructor(track: SoundTrack, units: UnitCodec, start: number) {
    const { clip, sound: { format: { sampleRate } } } = track;
    this.track = track;
    this.#units = units;
    this.#sought = Math.max(0, Math.floor(start - clip.delay) - MIN_SKIPPED_SECONDS);
    this.#firstFrame = Math.round((clip.start + this.#sought) * sampleRate);
    this.#endFrame = clip.isCutAtEnd ? Math.round((clip.start + clip.length!) * sampleRate) : Infinity;
  }

  /** The seconds of the clip that have been read or passed over. */
  get seconds(): number {
    return Math.max(0, this.frames / this.track.sound.format.sampleRate - this.track.clip.start);
  }

  get hasSpans(): boolean {
    return this.#spans.length > 0;
  }

  get isAtEnd(): boolean {
    return this.frames >= this.#endFrame;
  }

  /** Whether the essence has ended before the place that was sought. */
  get hasMissedStart(): boolean {
    return this.#sought > 0 && this.frames <= this.#firstFrame;
  }

  start(): Start {
    const { stream, sound: { format }, clip } = this.track;
    const config = { format, units: this.#units };
    return { kind: "start", stream: stream.number, config, sought: clip.delay + this.#sought };
  }

  addElement({ start, end }: Klv): void {
    const samplesAt = Math.min(start + this.track.sound.headerBytes, end);
    const excess = (end - samplesAt) % this.#units.unitBytes;
    this.hasBadElement ||= excess > 0;
    if (!this.isAtEnd && end - excess > samplesAt) this.#spans.push({ start: samplesAt, end: end - excess });
  }

  /** Reads on in the first element that waits. It gives nothing for what is passed over. */
  async next(reader: ByteReader): Promise<Packets | undefined> {
    const { unitBytes } = this.#units;
    const span = this.#spans[0];
    const isWanted = this.frames >= this.#firstFrame;
    const frameLimit = isWanted ? Math.floor(CHUNK_BYTES / unitBytes) : this.#firstFrame - this.frames;
    const length = Math.min(Math.min(frameLimit, this.#endFrame - this.frames) * unitBytes, span.end - span.start);
    await reader.seek(isWanted ? span.start : span.start + length);
    const bytes = isWanted ? await reader.read(length) : undefined;
    const frames = Math.floor(Math.max(0, reader.position - span.start) / unitBytes);
    this.frames += frames;
    span.start += length;
    if (span.start === span.end) this.#spans.shift();
    const isCutShort = frames * unitBytes < length;
    if (isCutShort || this.isAtEnd) this.#spans.length = 0;
    if (!bytes) return undefined;
    return { kind: "packets", stream: this.track.stream.number, packets: [bytes.subarray(0, frames * unitBytes)] };
  }
}
