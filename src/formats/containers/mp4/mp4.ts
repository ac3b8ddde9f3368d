/** The audio of MP4, M4A and QuickTime files, whole or in fragments (ISO/IEC 14496-12, sections 8.1, 8.2 and 8.8). */

import { type Decoding, MAX_ELEMENT_BYTES } from "../../bytes/decoding.ts";
import type { ByteReader } from "../../bytes/reader.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { Container, Pieces } from "../container.ts";
import { type Box, box, type BoxPlace, loadBox, walkBoxes } from "./boxes.ts";
import { trackDefaults } from "./fragments.ts";
import { audioTracks } from "./movie.ts";
import { TrackReader } from "./track_reader.ts";

type BoxWalk = ReturnType<typeof walkBoxes>;

async function findMovie(walk: BoxWalk, decoding: Decoding): Promise<Box> {
  for (;;) {
    const { done, value: place } = await walk.next();
    if (done) throw corrupt("it has no MP4 index (moov box), as happens when a recording is cut short");
    if (place.type === "moov") return loadBox(decoding, place, "MP4 index");
    if (place.type === "mdat" && place.size > 0) await decoding.reader.spool(decoding.maxBufferBytes);
  }
}

/** Reads the packets that are known of and start before byte `end`, in the file's order. */
async function* readUpTo(end: number, readers: readonly TrackReader[]): Pieces {
  for (;;) {
    const nearest = readers.reduce((best, reader) => reader.nextOffset < best.nextOffset ? reader : best);
    if (nearest.nextOffset >= end) return;
    yield await nearest.next();
  }
}

/** Whether the file holds all of the box that is out, and it is small enough to be held. */
async function isAtHand(reader: ByteReader, { size }: BoxPlace): Promise<boolean> {
  const body = await reader.peek(Math.min(size, MAX_ELEMENT_BYTES));
  return body.length === size;
}

async function* readFragments(walk: BoxWalk, moov: Box, readers: readonly TrackReader[], decoding: Decoding): Pieces {
  const defaults = trackDefaults(moov);
  yield* readUpTo(moov.offset, readers);
  for (;;) {
    const { done, value: place } = await walk.next();
    if (done) {
      const isWhole = place;
      if (!isWhole) decoding.truncated();
      return;
    }
    if (!/^[\w ]{4}$/.test(place.type)) return decoding.damaged("a bad MP4 box");
    if (place.type === "mdat") {
      yield* readUpTo(place.bodyAt + place.size, readers);
    } else if (place.type === "moof" && await isAtHand(decoding.reader, place)) {
      const moof = await loadBox(decoding, place, "MP4 fragment");
      for (const reader of readers) reader.addFragment(moof, defaults);
    }
  }
}

export async function openMp4(decoding: Decoding): Promise<Container> {
  const walk = walkBoxes(decoding.reader);
  const moov = await findMovie(walk, decoding);
  const tracks = audioTracks(moov);
  return {
    streams: tracks.map((track) => track.stream),
    async *read(wanted): Pieces {
      const readers = wanted.map((number) => new TrackReader(moov, tracks[number - 1], decoding));
      for (const reader of readers) yield reader.start;
      if (box(moov, "mvex")) yield* readFragments(walk, moov, readers, decoding);
      yield* readUpTo(Infinity, readers);
      for (const reader of readers) yield reader.finish();
    },
  };
}
