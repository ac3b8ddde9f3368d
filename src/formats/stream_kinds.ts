/** Whether a container holds sound and a picture, from its headers alone. */

import type { ByteReader } from "../io/reader.ts";
import { readElement } from "./bytes/budget.ts";
import { Decoding } from "./bytes/decoding.ts";
import { Fields, has } from "./bytes/fields.ts";
import { ELEMENT, walkElements } from "./containers/matroska/elements.ts";
import { TRACK_TYPE, trackTypesIn } from "./containers/matroska/tracks.ts";
import { type Box, box, boxes, fieldAfterTimes, fullBox, walkBoxes } from "./containers/mp4/boxes.ts";
import { hasHandler } from "./containers/mp4/movie.ts";
import { findMovie } from "./containers/mp4/mp4.ts";
import { sampleSizes } from "./containers/mp4/sample_table.ts";
import { mappingOf } from "./containers/ogg/mappings.ts";
import { walkPages } from "./containers/ogg/pages.ts";
import type { FormatName } from "./format_names.ts";

export interface StreamKinds {
  hasSound: boolean;
  /** Whether it has a stream of pictures. A cover among its tags is no stream. */
  hasPicture: boolean;
  /** False if that stream is only a cover or the chapters' pictures. */
  isMoving: boolean;
}

/** How the first packets of Theora, Daala, VP8 and OGM video start. */
const OGG_PICTURES = ["\x80theora", "\x80daala", "OVP80", "\x01video"];

/** A transport stream sends its tables several times a second. */
const MAX_SURVEYED_BYTES = 8 * 2 ** 20;

/** An audiobook or a podcast may give each chapter a picture, in a track that its sound refers to. */
function chapterTrackIds(traks: readonly Box[]): number[] {
  const ids: number[] = [];
  for (const chap of traks.flatMap((trak) => box(trak, "tref/chap") ?? [])) {
    const fields = new Fields(chap.body, "chap box");
    while (fields.left > 0) ids.push(fields.u32());
  }
  return ids;
}

async function kindsInMp4(reader: ByteReader): Promise<StreamKinds> {
  const moov = await findMovie(walkBoxes(reader), new Decoding(reader));
  const traks = boxes(moov, "trak");
  const pictures = traks.filter((trak) => hasHandler(trak, "vide"));
  const chapters = chapterTrackIds(traks);
  const isFragmented = box(moov, "mvex") !== undefined;
  const moves = (trak: Box): boolean => {
    if (chapters.includes(fieldAfterTimes(fullBox(trak, "tkhd")))) return false;
    return isFragmented || sampleSizes(box(trak, "mdia/minf/stbl")).count > 1;
  };
  const hasSound = traks.some((trak) => hasHandler(trak, "soun"));
  return { hasSound, hasPicture: pictures.length > 0, isMoving: pictures.some(moves) };
}

async function kindsInMatroska(reader: ByteReader): Promise<StreamKinds | undefined> {
  for await (const { id, size } of walkElements(new Decoding(reader))) {
    if (id !== ELEMENT.Tracks) continue;
    const types = trackTypesIn(await readElement(reader, size, "track list"));
    const hasPicture = types.includes(TRACK_TYPE.video);
    return { hasSound: types.includes(TRACK_TYPE.audio), hasPicture, isMoving: hasPicture };
  }
}

/** The first pages of all the streams come before any other. */
async function kindsInOgg(reader: ByteReader): Promise<StreamKinds> {
  let hasSound = false;
  let hasPicture = false;
  for await (const page of walkPages(new Decoding(reader))) {
    if (!page.first) break;
    hasSound ||= mappingOf(page) !== undefined;
    hasPicture ||= OGG_PICTURES.some((magic) => has(page.body, magic));
  }
  return { hasSound, hasPicture, isMoving: hasPicture };
}

async function kindsInTransport(reader: ByteReader): Promise<StreamKinds | undefined> {
  const { surveyTransport } = await import("./containers/transport/survey.ts");
  const { tables, list } =
    (await surveyTransport(new Decoding(reader, { isLive: true }), MAX_SURVEYED_BYTES)).demultiplexer;
  if (tables.streams.length === 0) return undefined;
  const hasPicture = tables.streams.some(({ carries }) => carries === "picture");
  return { hasSound: list.streams.length > 0, hasPicture, isMoving: hasPicture };
}

async function kindsInMxf(reader: ByteReader): Promise<StreamKinds> {
  const { readMxfHead } = await import("./containers/mxf/mxf.ts");
  const { sound, hasPicture } = (await readMxfHead(reader)).timeline;
  return { hasSound: sound.length > 0, hasPicture, isMoving: hasPicture };
}

/** The reader is at the start of the format. It gives `undefined`, or throws, if the headers are damaged. */
export async function readStreamKinds(format: FormatName, reader: ByteReader): Promise<StreamKinds | undefined> {
  if (format === "mp4") return await kindsInMp4(reader);
  if (format === "matroska") return await kindsInMatroska(reader);
  if (format === "ogg") return await kindsInOgg(reader);
  if (format === "transport") return await kindsInTransport(reader);
  if (format === "mxf") return await kindsInMxf(reader);
  return { hasSound: true, hasPicture: false, isMoving: false };
}
