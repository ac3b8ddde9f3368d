/**
 * The sound of an MXF file (SMPTE ST 377-1), in the operational patterns OP1a (ST 378) and OP-Atom (ST 390).
 *
 * The file is a run of keyed values (klv.ts) in partitions (partitions.ts). Its metadata (metadata.ts) says which
 * tracks are played (packages.ts), how their sound is stored (sound.ts) and which loudspeakers it feeds (labels.ts).
 * The body is then walked from key to key (essence.ts), so that no index is needed and the picture is passed over.
 */

import type { ByteReader } from "../../../io/reader.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { corrupt, noAudio, noDecoder, type UnreadableError } from "../../bytes/refusals.ts";
import type { Container } from "../container.ts";
import { EssenceReader, type MxfHead } from "./essence.ts";
import { readKlv } from "./klv.ts";
import { type SoundTrack, timelineOf } from "./packages.ts";
import { findFinalMetadata, isPartition, readMetadata, readPartition } from "./partitions.ts";
import { TrackReader } from "./track_reader.ts";

/** Reads from the start of the format to the end of the header's metadata. */
export async function readMxfHead(reader: ByteReader): Promise<MxfHead> {
  const start = reader.position;
  const klv = await readKlv(reader);
  if (!klv || !isPartition(klv)) throw corrupt("it does not start with an MXF partition");
  const header = await readPartition(reader, klv);
  if (header.metadataBytes <= 0) throw noDecoder("MXF whose header has no metadata");
  const own = await readMetadata(reader, header);
  const later = header.isClosed && header.isComplete ? undefined : await findFinalMetadata(reader, header, start);
  const isFinal = header.isClosed || later !== undefined;
  return { start, header, timeline: timelineOf(later ?? own, isFinal), isFinal };
}

function codedError({ sound }: SoundTrack): UnreadableError {
  return noDecoder(`${sound.codec} in MXF`);
}

export async function openMxf(decoding: Decoding): Promise<Container> {
  const head = await readMxfHead(decoding.reader);
  const { sound: tracks, timecode } = head.timeline;
  if (tracks.length === 0) throw noAudio("MXF");
  const coded = tracks.find(({ sound }) => !sound.units);
  if (coded && decoding.request.hasFallback) throw Object.assign(codedError(coded), { hasLastResort: true });
  decoding.findings.timecode = timecode;
  return {
    streams: tracks.map(({ stream }) => stream),
    read(wanted, start = 0) {
      const readers = wanted.map((number) => tracks[number - 1]).map((track) => {
        if (!track.sound.units) throw codedError(track);
        return new TrackReader(track, track.sound.units, start);
      });
      return new EssenceReader(head, readers, decoding).read();
    },
  };
}
