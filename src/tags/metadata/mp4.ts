/** Tags and pictures as iTunes' items. */

import { Fields } from "../../formats/bytes/fields.ts";
import { unlessDamaged } from "../../formats/bytes/refusals.ts";
import { type Box, box, boxes } from "../../formats/containers/mp4/boxes.ts";
import { plainInteger } from "../id3/frames.ts";
import { DATA_HEADER_BYTES, findItemList, freeFormName } from "../mp4/items.ts";
import { boxesInside, type BoxNode, nodesIn, toTree } from "../mp4/tree.ts";
import { CHAPTERS, FRONT_COVER, isStale, type Metadata, mimeOf } from "./metadata.ts";
import { commonName } from "./names.ts";

/** A data box's type indicators. */
const DATA_TYPE = { utf8: 1, signedInteger: 21 };
/** These hold a number and a total, after two bytes. */
const NUMBERED_ITEMS = ["trkn", "disk"];

function textOf(type: string, data: Uint8Array): string | undefined {
  const fields = new Fields(data, "iTunes item");
  const typeIndicator = fields.u32();
  fields.skip({ locale: 4 });
  if (typeIndicator === DATA_TYPE.utf8) return new TextDecoder().decode(fields.bytes());
  if (typeIndicator === DATA_TYPE.signedInteger) return String(plainInteger(fields.bytes()));
  if (!NUMBERED_ITEMS.includes(type)) return undefined;
  fields.skip({ reserved: 2 });
  const number = fields.u16();
  const total = fields.u16();
  return total > 0 ? `${number}/${total}` : String(number);
}

function addItem(metadata: Metadata, item: BoxNode): void {
  const name = freeFormName(item) ?? commonName("mp4", item.type);
  for (const { body } of boxesInside(item).filter((part) => part.type === "data")) {
    if (item.type === "covr") {
      const data = body.subarray(DATA_HEADER_BYTES);
      metadata.pictures.push({ type: FRONT_COVER, mime: mimeOf(data), description: "", data });
      continue;
    }
    const value = unlessDamaged(() => textOf(item.type, body));
    if (name && value !== undefined) metadata.tags.push({ name, value });
    else if (!isStale(name ?? "")) metadata.unread.push(name ?? `the iTunes item ${item.type}`);
  }
}

/** QuickTime keeps its text in udta itself, after a length and a language. */
function addUserData(metadata: Metadata, movie: BoxNode): void {
  const items = movie.children?.filter(({ type }) => type === "udta").flatMap(({ children }) => children ?? []) ?? [];
  for (const { type, fields: body } of items.filter(({ type }) => type.startsWith("©"))) {
    const fields = new Fields(body, "user data");
    const length = fields.u16();
    fields.skip({ language: 2 });
    const value = new TextDecoder().decode(fields.bytes(Math.min(length, fields.left)));
    const name = commonName("mp4", type);
    if (name) metadata.tags.push({ name, value });
    else metadata.unread.push(`the QuickTime item ${type}`);
  }
}

export function addMp4(metadata: Metadata, moov: Box): void {
  const movie = toTree(moov);
  const hasKeys = nodesIn(movie).some((node) => node.type === "keys");
  if (hasKeys) metadata.unread.push("QuickTime's own tags");
  else for (const item of findItemList(movie)?.children ?? []) addItem(metadata, item);
  addUserData(metadata, movie);
  const hasChapterTrack = boxes(moov, "trak").some((trak) => box(trak, "tref/chap"));
  if (hasChapterTrack || nodesIn(movie).some((node) => node.type === "chpl")) metadata.unread.push(CHAPTERS);
}
