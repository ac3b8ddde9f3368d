/** Walks the body of an MXF file for the essence elements of some sound tracks (SMPTE ST 379-1, section 7). */

import { LoudnessError } from "../../../errors.ts";
import { NO_BYTES } from "../../../io/reader.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { noDecoder, startTooLate, unlessUnreadable } from "../../bytes/refusals.ts";
import type { Pieces } from "../container.ts";
import { findKey, type Klv, readKlv } from "./klv.ts";
import { type Timeline, timelineOf } from "./packages.ts";
import { FILL_KEY, isPartition, type Partition, readMetadata, readPartition } from "./partitions.ts";
import type { TrackReader } from "./track_reader.ts";

/** The second is Avid's. The track's number follows. */
const ELEMENT_KEY = /^010201\.(?:0d010301|0e040301)(?<trackNumber>.{8})$/;
const ENCRYPTED_KEY = "020401.0d010301027e0100";
/** Packs and sets, such as indexes, metadata and system items, are all in this category. */
const GROUP_CATEGORY = "02";
/** After an element this large has been passed over, only so much is read at a time, to leave the picture unread. */
const LARGE_ELEMENT_BYTES = 65536;
const READ_AHEAD_BYTES = 16384;
/** A longer element is a clip. Several tracks that are wrapped so are read by turns. */
const MAX_FRAME_BYTES = 2 ** 20;
/** A track's length in edit units is rounded to whole samples. */
const ROUNDING_SECONDS = 0.0001;
/** Sound may end this many seconds before its picture with no warning. */
const LENGTH_SLACK = 0.2;

const TRIMMED_LATE = "The MXF file's footer plays only a part of what was measured. Give it as a file, not a stream.";

/** What is known of a file before its body is read. */
export interface MxfHead {
  /** Where its header partition starts. */
  start: number;
  header: Partition;
  timeline: Timeline;
  /** Whether the timeline is from metadata that was closed. */
  isFinal: boolean;
}

export class EssenceReader {
  readonly #head: MxfHead;
  readonly #tracks: readonly TrackReader[];
  readonly #decoding: Decoding;
  #bodySid: number;
  #hasFooter = false;
  /**
   * Set if something was met that a lost element would explain: a key of no known kind, or a partition out of place.
   */
  #isSuspect = false;
  #takesTurns = false;

  constructor(head: MxfHead, tracks: readonly TrackReader[], decoding: Decoding) {
    this.#head = head;
    this.#tracks = tracks;
    this.#decoding = decoding;
    this.#bodySid = head.header.bodySid;
  }

  /** The reader is after the header's metadata. */
  async *read(): Pieces {
    const { reader } = this.#decoding;
    for (const track of this.#tracks) {
      const start = track.start();
      yield start;
      // An empty packet comes first, so that a track with no audio still has a format.
      yield { kind: "packets", stream: start.stream, packets: [NO_BYTES] };
    }
    while (!this.#tracks.every((track) => track.isAtEnd)) {
      const klv = await this.#nextKlv();
      if (!klv || (isPartition(klv) && !await this.#enterPartition(klv))) break;
      const track = this.#trackOf(klv);
      if (track) {
        track.addElement(klv);
        this.#takesTurns ||= reader.size !== undefined && klv.end - klv.start > MAX_FRAME_BYTES;
        yield* this.#readWaiting(this.#takesTurns);
      } else if (klv.end - klv.start > LARGE_ELEMENT_BYTES) {
        reader.chunkBytes = READ_AHEAD_BYTES;
      }
      if (!await reader.seek(Math.max(klv.end, isPartition(klv) ? reader.position : 0))) break;
    }
    yield* this.#readWaiting(false);
    for (const track of this.#tracks) {
      this.#judge(track);
      yield { kind: "end", stream: track.track.stream.number };
    }
  }

  async #nextKlv(): Promise<Klv | undefined> {
    const { reader, findings } = this.#decoding;
    for (;;) {
      const klv = await readKlv(reader);
      if (klv) return klv;
      const offset = reader.position;
      if (this.#hasFooter || !await findKey(reader)) return undefined;
      findings.damaged("a bad MXF key", offset);
    }
  }

  /** Tells whether reading can go on. */
  async #enterPartition(klv: Klv): Promise<boolean> {
    const { reader, findings } = this.#decoding;
    const partition = await unlessUnreadable(() => readPartition(reader, klv));
    if (!partition) return false;
    if (partition.kind === "header") {
      findings.lost("Another file is joined to this one, and was left out.");
      return false;
    }
    this.#bodySid = partition.bodySid;
    this.#isSuspect ||= partition.offset !== klv.offset - this.#head.start;
    this.#hasFooter ||= partition.kind === "footer";
    const hasNews = !this.#head.isFinal && partition.kind === "footer" && partition.isClosed;
    if (hasNews && partition.metadataBytes > 0) await this.#compareWithFooter(partition);
    return true;
  }

  /** In a stream, the final metadata comes too late to be followed. */
  async #compareWithFooter(footer: Partition): Promise<void> {
    const { reader, findings } = this.#decoding;
    const final = await unlessUnreadable(async () => timelineOf(await readMetadata(reader, footer), true));
    for (const { track: { stream, clip }, seconds } of this.#tracks) {
      const stated = final?.sound[stream.number - 1]?.clip ?? clip;
      const endsSooner = stated.isCutAtEnd && stated.length! < seconds - ROUNDING_SECONDS;
      if (stated.start !== clip.start || endsSooner) findings.lost(TRIMMED_LATE);
    }
  }

  #trackOf({ key }: Klv): TrackReader | undefined {
    if (key === ENCRYPTED_KEY) throw new LoudnessError("unsupported-format", "The MXF file is encrypted.");
    const { sound, hasPicture, trackNumbers } = this.#head.timeline;
    const trackNumber = ELEMENT_KEY.exec(key)?.groups?.trackNumber;
    if (trackNumber === undefined) {
      this.#isSuspect ||= key !== FILL_KEY && !key.startsWith(GROUP_CATEGORY);
      return undefined;
    }
    if (trackNumbers.has(trackNumber)) {
      const bodySid = this.#bodySid;
      return this.#tracks.find(({ track }) =>
        track.trackNumber === trackNumber && (track.bodySid || bodySid) === bodySid
      );
    }
    // A file of one track need not number it.
    if (sound.length === 1 && !hasPicture && !Number.parseInt(sound[0].trackNumber ?? "0", 16)) return this.#tracks[0];
    this.#isSuspect = true;
    return undefined;
  }

  /**
   * Reads the elements that have been found, the earliest audio first. With `inStep`, only while every track has some.
   */
  async *#readWaiting(inStep: boolean): Pieces {
    const { reader } = this.#decoding;
    for (;;) {
      const waiting = this.#tracks.filter((track) => track.hasSpans);
      if (waiting.length === 0 || (inStep && this.#tracks.some((track) => !track.hasSpans && !track.isAtEnd))) return;
      const earliest = waiting.reduce((one, other) => other.seconds < one.seconds ? other : one);
      const packets = await earliest.next(reader);
      if (packets) yield packets;
    }
  }

  /** Tells of a track that is shorter than it should be. */
  #judge(reader: TrackReader): void {
    const { findings, request } = this.#decoding;
    const { track: { stream, clip, hasMoreClips }, seconds } = reader;
    if (reader.frames === 0 && this.#hasFooter) throw noDecoder("an MXF track whose sound cannot be found");
    if (reader.hasMissedStart) throw startTooLate(request.range!.start, clip.delay + seconds);
    if (reader.hasBadElement) findings.damaged("an MXF element that is not whole frames");
    if (hasMoreClips) findings.lost("The MXF file plays several clips one after another; only the first was measured.");
    const missing = clip.length === undefined ? undefined : clip.length - seconds;
    if (missing !== undefined && missing <= ROUNDING_SECONDS) return;
    if (!this.#hasFooter) return findings.truncated();
    if (missing === undefined) return;
    const [found, stated] = [seconds, clip.length!].map((length) => `${length.toFixed(2)} s`);
    const shortfall = `Stream ${stream.number} has ${found} of the ${stated} that are stated`;
    if (this.#isSuspect) findings.lost(`${shortfall}, and the file is damaged.`);
    else if (missing > LENGTH_SLACK) findings.warn(`${shortfall}.`);
  }
}
