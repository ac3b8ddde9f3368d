/** The tags that players read only where a file has no better one: WAV's INFO, AIFF's texts, APE and ID3v1. */

import { has } from "../../formats/bytes/fields.ts";
import { ID3V1_BYTES } from "../../formats/bytes/tags.ts";
import { type ChunkDialect, walkChunks } from "../../formats/containers/chunks.ts";
import { ByteReader, memorySource } from "../../io/reader.ts";
import { parseApe } from "../ape.ts";
import { looseText, takeString, TEXT_ENCODING } from "../id3/text.ts";
import { type ChunkLayout, readChunk } from "../layout.ts";
import { tagsInId3v1 } from "./id3v1.ts";
import { FRONT_COVER, isStale, type Metadata, mimeOf, type Tag } from "./metadata.ts";
import { commonName, commonNameOfKey } from "./names.ts";

export const AIFF_TEXTS: Record<string, string> = {
  "NAME": "TITLE",
  "AUTH": "ARTIST",
  "(c) ": "COPYRIGHT",
  "ANNO": "COMMENT",
};
const INFO_TYPE_BYTES = 4;
const APE_ITEM_KIND = { mask: 0b110, text: 0b000 };
const APE_COVER = /^cover art \((\w+)\)$/i;
const BACK_COVER = 4;

async function tagsInInfoList(list: Uint8Array, dialect: ChunkDialect): Promise<Tag[]> {
  const tags: Tag[] = [];
  const items = list.subarray(INFO_TYPE_BYTES);
  for await (const { id, bodyAt, size } of walkChunks(new ByteReader(memorySource(items)), dialect)) {
    tags.push({ name: commonName("info", id) ?? id, value: looseText(items.subarray(bodyAt, bodyAt + size)) });
  }
  return tags.filter(({ value }) => value !== "");
}

/** The texts of AIFF and the INFO lists of WAV. */
export async function readLesserChunks(reader: ByteReader, { chunks, dialect }: ChunkLayout): Promise<Tag[]> {
  const tags: Tag[] = [];
  for (const chunk of chunks.filter(({ id }) => id === "LIST" || id in AIFF_TEXTS)) {
    const body = await readChunk(reader, chunk);
    if (chunk.id in AIFF_TEXTS) tags.push({ name: AIFF_TEXTS[chunk.id], value: looseText(body) });
    else if (has(body, "INFO")) tags.push(...await tagsInInfoList(body, dialect));
  }
  return tags;
}

/** Adds those of a lesser tag's that a better one has not given. */
export function addMissing(metadata: Metadata, tags: readonly Tag[]): void {
  const known = new Set(metadata.tags.map(({ name }) => name.toUpperCase()));
  const missing = tags.filter(({ name }) => !known.has(name.toUpperCase()) && !isStale(name));
  metadata.tags.push(...missing);
  if (metadata.id3) metadata.outsideId3.push(...missing.map(({ name }) => name));
}

function addBinaryApeItem(metadata: Metadata, key: string, value: Uint8Array): void {
  const side = APE_COVER.exec(key)?.[1].toLowerCase();
  if (!side) return void metadata.unread.push(key);
  const { rest: data } = takeString(value, TEXT_ENCODING.utf8);
  const type = side === "back" ? BACK_COVER : FRONT_COVER;
  metadata.pictures.push({ type, mime: mimeOf(data), description: "", data });
}

export function addApe(metadata: Metadata, bytes: Uint8Array): void {
  const tags: Tag[] = [];
  for (const { key, flags, value } of parseApe(bytes).items) {
    if ((flags & APE_ITEM_KIND.mask) === APE_ITEM_KIND.text) {
      const texts = new TextDecoder().decode(value).split("\0");
      tags.push(...texts.map((text) => ({ name: commonNameOfKey(key), value: text })));
    } else {
      addBinaryApeItem(metadata, key, value);
    }
  }
  addMissing(metadata, tags);
}

/** The enhanced block that may stand before an ID3v1 tag is not read. */
export function addId3v1(metadata: Metadata, bytes: Uint8Array): void {
  if (bytes.length === ID3V1_BYTES) addMissing(metadata, tagsInId3v1(bytes));
}
