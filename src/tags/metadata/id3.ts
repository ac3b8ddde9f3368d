/** Tags and pictures as ID3v2 has them (ID3v2.4.0 Native Frames, sections 4.2, 4.8, 4.10 and 4.14). */

import { latin1, utf8 } from "../../formats/bytes/build.ts";
import { groupBy } from "../../group_by.ts";
import { concat, NO_BYTES } from "../../io/reader.ts";
import { buildFrame, contentOf, type Frame } from "../id3/frames.ts";
import { EMPTY_ID3, parseId3, rewriteId3, USER_TEXT_IDS, wrapId3 } from "../id3/tag.ts";
import { DESCRIBED_IDS, LANGUAGE_BYTES, takeString, TEXT_ENCODING, UNKNOWN_LANGUAGE } from "../id3/text.ts";
import { isStale, type Metadata, mimeOf, type Picture, type Tag } from "./metadata.ts";
import { commonName, nameIn } from "./names.ts";

const PICTURE_IDS = ["APIC", "PIC"];
/** In version 2.2, a picture has three letters in place of a media type. */
const IMAGE_FORMAT_BYTES = 3;
/** The length, the size and the places of the old coding's frames. */
const STALE_IDS = ["TLEN", "TLE", "TSIZ", "TSI", "MLLT", "MLL", "ASPI", "SEEK"];
const WRITTEN_VERSION = 4;

function stringsIn(bytes: Uint8Array, encoding: number): string[] {
  const strings: string[] = [];
  for (let rest = bytes; rest.length > 0;) {
    const taken = takeString(rest, encoding);
    if (taken.text) strings.push(taken.text);
    rest = taken.rest;
  }
  return strings;
}

/** Gives `undefined` for a frame that is no tag that other formats have. */
function tagsInFrame(id: string, content: Uint8Array): Tag[] | undefined {
  const [encoding] = content;
  const named = (name: string, text: Uint8Array): Tag[] => stringsIn(text, encoding).map((value) => ({ name, value }));
  const name = commonName("id3", id);
  if (!USER_TEXT_IDS.includes(id) && !DESCRIBED_IDS.includes(id)) {
    return name ? named(name, content.subarray(1)) : undefined;
  }
  const description = takeString(content.subarray(name ? 1 + LANGUAGE_BYTES : 1), encoding);
  const isLyrics = name === "LYRICS";
  return named((isLyrics ? name : description.text || name) ?? id, description.rest);
}

function pictureInFrame(id: string, content: Uint8Array): Picture {
  const [encoding] = content;
  const mime = id === "PIC"
    ? { text: "", rest: content.subarray(1 + IMAGE_FORMAT_BYTES) }
    : takeString(content.subarray(1), TEXT_ENCODING.latin1);
  const { text: description, rest: data } = takeString(mime.rest.subarray(1), encoding);
  return { type: mime.rest[0], mime: mime.text.includes("/") ? mime.text : mimeOf(data), description, data };
}

export async function addId3(metadata: Metadata, bytes: Uint8Array): Promise<void> {
  const tag = await parseId3(bytes);
  const frames: Frame[] = [];
  for (const frame of tag.frames) {
    if (tag.gains.has(frame) || tag.copies.includes(frame.stored) || STALE_IDS.includes(frame.id)) continue;
    const content = await contentOf(frame, tag.form);
    const tags = tagsInFrame(frame.id, content);
    if (tags?.some(({ name }) => isStale(name))) continue;
    frames.push(frame);
    if (tags) metadata.tags.push(...tags);
    else if (PICTURE_IDS.includes(frame.id)) metadata.pictures.push(pictureInFrame(frame.id, content));
    else metadata.id3Extras.push(`the ID3 frame ${frame.id}`);
  }
  if (frames.length > 0) metadata.id3 = rewriteId3({ ...tag, frames, rest: NO_BYTES }, []);
}

function frameOf(id: string, ...parts: Uint8Array[]): Uint8Array {
  return buildFrame(id, concat([Uint8Array.of(TEXT_ENCODING.utf8), ...parts]), WRITTEN_VERSION);
}

function textFrame(name: string, values: readonly string[]): Uint8Array {
  const id = nameIn("id3", name);
  if (!id) return frameOf("TXXX", utf8([name, ...values].join("\0")));
  if (DESCRIBED_IDS.includes(id)) return frameOf(id, latin1(UNKNOWN_LANGUAGE), utf8(`\0${values.join("\n")}`));
  return frameOf(id, utf8(values.join("\0")));
}

/** No two pictures may have the same description. */
function pictureFrames(pictures: readonly Picture[]): Uint8Array[] {
  return pictures.map(({ type, mime, description, data }, index) => {
    const isRepeat = pictures.findIndex((other) => other.description === description) < index;
    const unique = isRepeat ? `${description} ${index + 1}`.trim() : description;
    return frameOf("APIC", utf8(`${mime}\0`), Uint8Array.of(type), utf8(`${unique}\0`), data);
  });
}

/** The source's own ID3v2 tag, or else a new one with its tags and pictures; no bytes if it has none. */
export function id3Of({ id3, tags, pictures }: Metadata): Uint8Array {
  if (id3) return id3;
  const byName = groupBy(tags, ({ name }) => name.toUpperCase());
  const texts = byName.map((same) => textFrame(same[0].name, same.map(({ value }) => value)));
  const frames = concat([...texts, ...pictureFrames(pictures)]);
  return frames.length > 0 ? wrapId3({ ...EMPTY_ID3.header, majorVersion: WRITTEN_VERSION }, frames) : NO_BYTES;
}
