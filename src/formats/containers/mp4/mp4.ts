/** The audio of MP4, M4A and QuickTime files, whole or in fragments (ISO/IEC 14496-12, sections 8.1, 8.2 and 8.8). */

import { areEqual, type ByteReader } from "../../../io/reader.ts";
import { MAX_ELEMENT_BYTES } from "../../bytes/budget.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { has } from "../../bytes/fields.ts";
import { corrupt, unlessDamaged } from "../../bytes/refusals.ts";
import type { Container, Pieces } from "../container.ts";
import { type Box, box, type BoxPlace, loadBox, walkBoxes } from "./boxes.ts";
import { type FragmentedMovie, fragmentTimes, trackDefaults } from "./fragments.ts";
import { audioTracks, type Mp4Track, timescalesOf } from "./movie.ts";
import { isSameCoding } from "./sample_entry.ts";
import { tableDuration } from "./sample_table.ts";
import { readTimecode } from "./timecode.ts";
import { TrackReader } from "./track_reader.ts";

type BoxWalk = ReturnType<typeof walkBoxes>;

/** Where the file can be sought in, no track is read further ahead of another than this many seconds. */
const MAX_LEAD_SECONDS = 2;
const BOX_TYPE = /^[\w ]{4}$/;
/** What may stand before an mdat box among fragments. Anything else is what is left of a moof box. */
const BEFORE_DATA = ["moof", "moov", "mdat", "free", "skip", "wide", "uuid", "sidx", "styp", "emsg", "prft", "meta"];
const ANOTHER_MOVIE = "The file holds a second movie (moov box), whose audio was left out.";

async function loadMovie(decoding: Decoding, place: BoxPlace): Promise<Box> {
  const moov = await loadBox(decoding.reader, place, "MP4 index");
  if (!box(moov, "cmov")) return moov;
  const { unpackMovie } = await import("./compressed_movie.ts");
  return unpackMovie(moov);
}

export async function findMovie(walk: BoxWalk, decoding: Decoding): Promise<Box> {
  for (;;) {
    const { done, value: place } = await walk.next();
    if (done) throw corrupt("it has no MP4 index (moov box), as happens when a recording is cut short");
    if (place.type === "moov") return loadMovie(decoding, place);
    if (place.type === "mdat" && place.size > 0) await decoding.reader.spool(decoding.budget.maxBufferBytes);
  }
}

function least(readers: readonly TrackReader[], key: "nextOffset" | "seconds"): TrackReader {
  return readers.reduce((best, reader) => reader[key] < best[key] ? reader : best);
}

/** Whether the file holds all of the box that is out, and it is small enough to be held. */
async function isAtHand(reader: ByteReader, { size }: BoxPlace): Promise<boolean> {
  const body = await reader.peek(Math.min(size, MAX_ELEMENT_BYTES));
  return body.length === size;
}

/** Reads the tracks of one movie, in one walk through what follows its moov box. */
class MovieReader {
  readonly #walk: BoxWalk;
  readonly #moov: Box;
  readonly #tracks: Mp4Track[];
  readonly #readers: TrackReader[];
  readonly #decoding: Decoding;
  #fragmented: FragmentedMovie | undefined;
  /** Where the last ftyp box after the first starts, which is where a joined file does. */
  #joinedAt: number | undefined;
  /** In seconds, the earliest time in the first fragment, which is where the file's clock starts. */
  #origin: number | undefined;

  constructor(walk: BoxWalk, moov: Box, tracks: Mp4Track[], decoding: Decoding) {
    this.#walk = walk;
    this.#moov = moov;
    this.#tracks = tracks;
    this.#readers = tracks.map((track) => new TrackReader(moov, track, decoding));
    this.#decoding = decoding;
    if (box(moov, "mvex")) this.#fragmented = { defaults: trackDefaults(moov), origin: 0 };
  }

  get #hasUnread(): boolean {
    return this.#readers.some((track) => track.nextOffset !== Infinity);
  }

  async *read(): Pieces {
    const { reader, budget: { maxBufferBytes } } = this.#decoding;
    yield* this.#readers.map((track) => track.start());
    if (this.#readers.some((track) => track.hasAnotherPass)) await reader.spool(maxBufferBytes);
    const readsIndexFirst = reader.size !== undefined && !this.#fragmented;
    yield* this.#readUpTo(readsIndexFirst ? Infinity : this.#moov.offset);
    yield* this.#readBoxes();
    yield* this.#readUpTo(Infinity);
    yield* this.#readers.map((track) => track.finish());
  }

  /** Reads the packets that are known of and start before byte `end`: in the file's order, as far as that keeps step. */
  async *#readUpTo(end: number): Pieces {
    const canSeek = this.#decoding.reader.size !== undefined;
    for (;;) {
      for (const track of this.#readers) {
        if (track.nextOffset === Infinity && track.hasAnotherPass) yield* [track.finish(), track.start()];
      }
      const ready = this.#readers.filter((track) => track.nextOffset < end);
      if (ready.length === 0) return;
      const nearest = least(ready, "nextOffset");
      const slowest = least(ready, "seconds");
      const isFarAhead = canSeek && nearest.seconds > slowest.seconds + MAX_LEAD_SECONDS;
      yield await (isFarAhead ? slowest : nearest).next();
    }
  }

  async *#readBoxes(): Pieces {
    const { reader } = this.#decoding;
    let previousType = "moov";
    for (;;) {
      const { done, value: place } = await this.#walk.next();
      if (done) return this.#reportEnd(place);
      if (!BOX_TYPE.test(place.type) || place.size < 0) return await this.#reportJunk(place);
      const end = place.bodyAt + place.size;
      const lacksIndex = place.type === "mdat" && !BEFORE_DATA.includes(previousType) && !this.#hasUnread;
      if (this.#fragmented && lacksIndex) {
        this.#decoding.findings.damaged("an MP4 fragment whose index is missing", place.offset);
      }
      previousType = place.type;
      if (place.type === "mdat") {
        yield* this.#readUpTo(end);
        // Packets that lie past the box's stated end have taken a stream beyond any next box.
        if (reader.size === undefined && reader.position > end) return;
      } else if (place.type === "ftyp") {
        this.#joinedAt = place.offset;
      } else if (place.type === "moov") {
        if (!await this.#takeAnotherMovie(place)) return;
      } else if (place.type === "moof" && this.#fragmented) {
        if (!await isAtHand(reader, place)) return this.#decoding.findings.truncated();
        const moof = await loadBox(this.#decoding.reader, place, "MP4 fragment");
        this.#origin ??= this.#earliestTimeIn(moof);
        for (const track of this.#readers) track.addFragment(moof, this.#fragmented, this.#origin);
      }
    }
  }

  #earliestTimeIn(moof: Box): number {
    const times = fragmentTimes(moof);
    return Math.min(
      ...Array.from(timescalesOf(this.#moov), ([trackId, scale]) => (times.get(trackId) ?? Infinity) / scale),
    );
  }

  /** Where an index lists every packet, those that are missing tell of a cut by themselves. */
  #reportEnd(isWhole: boolean): void {
    if (isWhole) return;
    if (this.#joinedAt !== undefined && !this.#fragmented) this.#decoding.findings.lost(ANOTHER_MOVIE);
    else if (this.#fragmented) this.#decoding.findings.endsRagged();
  }

  /** Junk among fragments may hide more of them. */
  async #reportJunk({ offset }: BoxPlace): Promise<void> {
    if (!this.#fragmented) return;
    const startsFragment = (bytes: Uint8Array, at: number): boolean => has(bytes, "moof", at) || has(bytes, "mdat", at);
    if (this.#hasUnread || await this.#decoding.reader.find(4, startsFragment)) {
      this.#decoding.findings.damaged("a bad MP4 box", offset);
    }
  }

  /** Tells whether the fragments after a second moov box go on with the same audio. */
  async #takeAnotherMovie(place: BoxPlace): Promise<boolean> {
    const other = await isAtHand(this.#decoding.reader, place) ? await loadMovie(this.#decoding, place) : undefined;
    const isCopy = other !== undefined && this.#joinedAt === undefined && areEqual(other.body, this.#moov.body);
    if (isCopy) return true;
    if (other && this.#fragmented && continues(other, this.#tracks)) {
      this.#fragmented = { defaults: trackDefaults(other), origin: this.#joinedAt ?? 0 };
      return true;
    }
    this.#decoding.findings.lost(ANOTHER_MOVIE);
    return false;
  }
}

/** Whether `moov` has tracks just like `tracks`, with all of their packets in fragments. */
function continues(moov: Box, tracks: readonly Mp4Track[]): boolean {
  const others = unlessDamaged(() => audioTracks(moov)) ?? [];
  return tracks.every((track) => {
    const other = others[track.stream.number - 1];
    if (other?.trackId !== track.trackId || other.timescale !== track.timescale || tableDuration(other.stbl) > 0) {
      return false;
    }
    return other.entries.every((entry) => isSameCoding(entry, track.entries[0]));
  });
}

export async function openMp4(decoding: Decoding): Promise<Container> {
  const walk = walkBoxes(decoding.reader);
  const moov = await findMovie(walk, decoding);
  const tracks = audioTracks(moov);
  decoding.findings.timecode = await readTimecode(moov, decoding.reader);
  return {
    streams: tracks.map((track) => track.stream),
    read: (wanted) => new MovieReader(walk, moov, wanted.map((number) => tracks[number - 1]), decoding).read(),
  };
}
