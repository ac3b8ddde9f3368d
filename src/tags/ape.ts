/** Gains as the items of an APEv2 tag. One of version 1 keeps its version, since ASCII reads the same in both. */

import type { LoudnessError } from "../errors.ts";
import { integer, latin1, utf8 } from "../formats/bytes/build.ts";
import { ascii, Fields } from "../formats/bytes/fields.ts";
import {
  APE_FLAG,
  APE_HEADER_BYTES,
  APE_ITEM_HEADER_BYTES,
  APE_PREAMBLE,
  type ApeHeader,
  parseApeHeader,
} from "../formats/bytes/tags.ts";
import { concat, isAllZeros, NO_BYTES } from "../io/reader.ts";
import { Copies, NOTE_NAME, type TextFields } from "./copies.ts";
import { type GainField, isGainName } from "./gains.ts";
import { cannotSplice, paddingLeft } from "./splice.ts";

export interface ApeItem {
  key: string;
  flags: number;
  value: Uint8Array;
  /** All of it, as the file has it. */
  stored: Uint8Array;
}

export interface ApeTag {
  header?: ApeHeader;
  items: ApeItem[];
  /** Zeros between the items and the footer. */
  padding: number;
  footer: ApeHeader;
}

const APE_VERSION = 2000;
const MAX_KEY_BYTES = 255;
const RESERVED_BYTES = 8;
const TEXT_ITEM = 0;
/** The usual keys, by the names of Vorbis comments. */
const KEYS = new Map(Object.entries({
  TITLE: "Title",
  ARTIST: "Artist",
  ALBUM: "Album",
  ALBUMARTIST: "Album Artist",
  DATE: "Year",
  TRACKNUMBER: "Track",
  GENRE: "Genre",
  COMMENT: "Comment",
}));

export const EMPTY_APE: ApeTag = {
  header: { version: APE_VERSION, tagSize: 0, itemCount: 0, flags: APE_FLAG.hasHeader + APE_FLAG.isHeader },
  items: [],
  padding: 0,
  footer: { version: APE_VERSION, tagSize: 0, itemCount: 0, flags: APE_FLAG.hasHeader },
};

function damagedTag(): LoudnessError {
  return cannotSplice("its APE tag is damaged");
}

function parseItem(bytes: Uint8Array): ApeItem {
  const keyBytes = bytes.subarray(APE_ITEM_HEADER_BYTES).indexOf(0);
  if (keyBytes <= 0 || keyBytes > MAX_KEY_BYTES) throw damagedTag();
  const fields = new Fields(bytes, "APE tag", "le");
  const valueSize = fields.u32();
  const flags = fields.u32();
  const key = ascii(fields.bytes(keyBytes), 0, keyBytes);
  fields.skip({ terminator: 1 });
  if (valueSize > fields.left) throw damagedTag();
  const value = fields.bytes(valueSize);
  return { key, flags, value, stored: bytes.subarray(0, fields.at) };
}

/** `bytes` run from the header, if there is one, to the end of the footer. */
export function parseApe(bytes: Uint8Array): ApeTag {
  const footerAt = bytes.length - APE_HEADER_BYTES;
  const footer = parseApeHeader(bytes.subarray(footerAt))!;
  const itemsAt = bytes.length - footer.tagSize;
  if (itemsAt < 0 || itemsAt > footerAt) throw damagedTag();
  const items: ApeItem[] = [];
  let rest = bytes.subarray(itemsAt, footerAt);
  while (items.length < footer.itemCount) {
    const item = parseItem(rest);
    items.push(item);
    rest = rest.subarray(item.stored.length);
  }
  if (!isAllZeros(rest)) throw damagedTag();
  return { header: parseApeHeader(bytes.subarray(0, itemsAt)), items, padding: rest.length, footer };
}

export function gainsInApe({ items }: ApeTag): GainField[] {
  const gains = items.filter((item) => isGainName(item.key));
  return gains.map(({ key, value }) => ({ name: key, value: new TextDecoder().decode(value) }));
}

function textItem(key: string, text: string): Uint8Array {
  const value = utf8(text);
  return concat([integer(value.length, 4, "le"), integer(TEXT_ITEM, 4, "le"), latin1(`${key}\0`), value]);
}

export function copiesInApe({ items }: ApeTag): Copies {
  const note = items.find((item) => item.key.toUpperCase() === NOTE_NAME);
  const texts = items.filter((item) => item !== note && !isGainName(item.key)).map((item) => item.stored);
  const found = note ? { stored: note.stored, text: new TextDecoder().decode(note.value) } : undefined;
  return new Copies(texts, found, {
    fieldItems: (name, values) => [textItem(KEYS.get(name) ?? name, values.join("\0"))],
    noteItem: (text) => textItem(NOTE_NAME, text),
  });
}

function buildHeader({ version, tagSize, itemCount, flags }: ApeHeader): Uint8Array {
  const numbers = [version, tagSize, itemCount, flags].map((value) => integer(value, 4, "le"));
  return concat([latin1(APE_PREAMBLE), ...numbers, new Uint8Array(RESERVED_BYTES)]);
}

/** The tag with `fields` for its gains and with any copies of `text`, or no bytes if no item is left. */
export function rewriteApe(tag: ApeTag, fields: readonly GainField[], text: TextFields): Uint8Array {
  const copies = copiesInApe(tag);
  const others = tag.items.filter((item) => !isGainName(item.key) && !copies.includes(item.stored));
  const gains = fields.map(({ name, value }) => textItem(name, value));
  const list = [...others.map((item) => item.stored), ...copies.itemsFor(text), ...gains];
  if (list.length === 0) return NO_BYTES;
  const items = concat(list);
  const growth = items.length - tag.items.reduce((sum, item) => sum + item.stored.length, 0);
  const padding = new Uint8Array(paddingLeft(tag.padding, growth));
  const sizes = { tagSize: items.length + padding.length + APE_HEADER_BYTES, itemCount: list.length };
  const header = tag.header ? buildHeader({ ...tag.header, ...sizes }) : NO_BYTES;
  return concat([header, items, padding, buildHeader({ ...tag.footer, ...sizes })]);
}
