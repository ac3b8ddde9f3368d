/** The cue sheet inside a FLAC file: as text in a CUESHEET comment, or as a block (RFC 9639, section 8.7). */

import { Fields, has, isSet } from "../../formats/bytes/fields.ts";
import { skipId3 } from "../../formats/bytes/tags.ts";
import { findComment } from "../../formats/bytes/vorbis_comment.ts";
import { BLOCK_TYPE, FLAC_MARKER, parseMetadata } from "../../formats/codecs/flac/metadata.ts";
import { readBlockBodies } from "../../formats/containers/flac.ts";
import type { ByteReader } from "../../io/reader.ts";
import type { CueTrack } from "../system/walk.ts";
import { checkOrder, parseSheet } from "./sheet.ts";

const NON_AUDIO = 0x80;
/** A track starts at its index point 1. */
const TRACK_INDEX = 1;

/** Gives `undefined` for a track that is not audio, and for the lead-out, which has no index points. */
function readTrack(fields: Fields, sampleRate: number): CueTrack | undefined {
  const trackOffset = fields.i64();
  const number = fields.u8();
  fields.skip({ isrc: 12 });
  const flags = fields.u8();
  fields.skip({ reserved: 13 });
  const indexPointCount = fields.u8();
  const points = Array.from({ length: indexPointCount }, () => {
    const offset = fields.i64();
    const pointNumber = fields.u8();
    fields.skip({ reserved: 3 });
    return { offset, pointNumber };
  });
  const point = points.find(({ pointNumber }) => pointNumber === TRACK_INDEX) ?? points[0];
  return point && !isSet(flags, NON_AUDIO) ? { number, start: (trackOffset + point.offset) / sampleRate } : undefined;
}

function parseBlock(block: Uint8Array, sampleRate: number): CueTrack[] {
  const fields = new Fields(block, "CUESHEET block");
  fields.skip({ mediaCatalogNumber: 128, leadInSamples: 8, isCompactDiscAndReserved: 259 });
  const trackCount = fields.u8();
  const tracks = Array.from({ length: trackCount }, () => readTrack(fields, sampleRate)).filter((track) => !!track);
  checkOrder(tracks);
  return tracks;
}

/** The comment is preferred, since it has the titles. Gives `undefined` if the file is no FLAC file, or has neither. */
export async function embeddedTracks(reader: ByteReader): Promise<CueTrack[] | undefined> {
  await skipId3(reader);
  if (!has(await reader.peek(FLAC_MARKER.length), FLAC_MARKER)) return undefined;
  const blocks = await readBlockBodies(reader, [BLOCK_TYPE.streaminfo, BLOCK_TYPE.vorbisComment, BLOCK_TYPE.cuesheet]);
  const text = findComment(blocks.get(BLOCK_TYPE.vorbisComment) ?? new Uint8Array(0), "CUESHEET");
  const files = text ? parseSheet(text) : [];
  // A sheet of several files tells of the rip that this track came from, not of this file.
  if (files.length === 1) return files[0].tracks;
  const block = blocks.get(BLOCK_TYPE.cuesheet);
  const tracks = block ? parseBlock(block, parseMetadata(blocks).sampleRate) : [];
  return tracks.length > 0 ? tracks : undefined;
}
