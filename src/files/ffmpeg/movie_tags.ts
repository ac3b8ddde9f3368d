/**
 * The tags of MP4 and QuickTime files, of which ffmpeg keeps only those that it knows.
 *
 * From one such file to another, the boxes that hold them are carried over as they are. They are put into the index of
 * the new file once ffmpeg has written it. An index that comes first cannot grow, so ffmpeg is then given a long tag,
 * whose room is used.
 */

import { Decoding } from "../../formats/bytes/decoding.ts";
import { has } from "../../formats/bytes/fields.ts";
import { BOX_HEADER_BYTES, loadBox, walkBoxes } from "../../formats/containers/mp4/boxes.ts";
import { findMovie } from "../../formats/containers/mp4/mp4.ts";
import { isStale, type Tag } from "../../tags/metadata/metadata.ts";
import { commonName } from "../../tags/metadata/names.ts";
import { freeFormItem, freeFormName, makeItemList } from "../../tags/mp4/items.ts";
import { type BoxNode, bytesOfTree, lengthOfTree, toTree } from "../../tags/mp4/tree.ts";
import { total } from "../../total.ts";
import { withReader } from "../system/file.ts";
import type { OutputFile } from "../system/output_file.ts";

const TAG_BOXES = ["udta", "meta"];
const QUICKTIME_BRAND_AT = 8;
/** ffmpeg's name for the tag that makes room, and the boxes that it puts it in. */
const ROOM = { name: "keywords", boxes: ["keyw", "©key"], filler: "~" };
/** Room for the boxes that lead to a list of items, and for a box of free space. */
const SPARE_BYTES = 256;
const LOUDNESS_BOX = "ludt";
const STALE_KEY = /replaygain_|r128_|itunnorm|itunsmpb/i;

export interface MovieTags {
  isQuickTime: boolean;
  /** Whether its index comes before its media, so that it can be played as it arrives. */
  hasIndexFirst: boolean;
  /** Without what a change of level or of coding makes false. */
  boxes: BoxNode[];
}

function withoutNodes(node: BoxNode, isUnwanted: (node: BoxNode) => boolean): BoxNode {
  const children = node.children?.filter((child) => !isUnwanted(child));
  return { ...node, children: children?.map((child) => withoutNodes(child, isUnwanted)) };
}

/** The items of QuickTime's own tags are numbered by their keys, so one that is stale takes the others with it. */
function isStaleNode(node: BoxNode): boolean {
  const keys = node.children?.find(({ type }) => type === "keys");
  if (keys) return STALE_KEY.test(new TextDecoder().decode(keys.fields));
  return node.type === LOUDNESS_BOX || isStale(freeFormName(node) ?? commonName("mp4", node.type) ?? "");
}

export function readMovieTags(path: string): Promise<MovieTags> {
  return withReader(path, async (reader) => {
    const isQuickTime = has(await reader.peek(QUICKTIME_BRAND_AT + 4), "qt  ", QUICKTIME_BRAND_AT);
    let hasIndexFirst = false;
    for await (const { type } of walkBoxes(reader)) {
      hasIndexFirst = type === "moov";
      if (hasIndexFirst || type === "mdat") break;
    }
    await reader.seek(0);
    const movie = withoutNodes(toTree(await findMovie(walkBoxes(reader), new Decoding(reader))), isStaleNode);
    return { isQuickTime, hasIndexFirst, boxes: movie.children?.filter(({ type }) => TAG_BOXES.includes(type)) ?? [] };
  });
}

/** The tag that makes room for `boxes`, and for any of `tags` that ffmpeg does not write. */
export function roomFor(boxes: readonly BoxNode[], tags: readonly Tag[]): Tag {
  const bytes = total([...boxes, ...tags.map(freeFormItem)].map(lengthOfTree)) + SPARE_BYTES;
  return { name: ROOM.name, value: ROOM.filler.repeat(bytes) };
}

function isRoom({ type, fields }: BoxNode): boolean {
  return type === "free" || (ROOM.boxes.includes(type) && has(fields, ROOM.filler.repeat(8), fields.length - 8));
}

/** Changes the index of a file that ffmpeg has written, and tells whether there was room for that. */
function changeMovie(file: OutputFile, change: (movie: BoxNode) => void): Promise<boolean> {
  return withReader(file.draftPath, async (reader) => {
    for await (const place of walkBoxes(reader)) {
      if (place.type !== "moov") continue;
      const end = place.bodyAt + place.size;
      const movie = withoutNodes(toTree(await loadBox(reader, place, "MP4 index")), isRoom);
      change(movie);
      const spare = end - place.offset - lengthOfTree(movie);
      if (end !== reader.size && spare !== 0 && spare < BOX_HEADER_BYTES) return false;
      if (spare > 0) {
        movie.children!.push({ type: "free", fields: new Uint8Array(Math.max(0, spare - BOX_HEADER_BYTES)) });
      }
      file.overwrite(place.offset, bytesOfTree(movie));
      return true;
    }
    return false;
  });
}

/** Puts `boxes` in the place of the file's own tags. With none, only the tag that made room is taken out. */
export function replaceMovieTags(file: OutputFile, boxes: readonly BoxNode[] | undefined): Promise<boolean> {
  return changeMovie(file, (movie) => {
    if (boxes) movie.children = [...movie.children!.filter(({ type }) => !TAG_BOXES.includes(type)), ...boxes];
  });
}

/** ffmpeg writes only iTunes' own items. */
export function addFreeFormItems(file: OutputFile, tags: readonly Tag[]): Promise<boolean> {
  return changeMovie(file, (movie) => makeItemList(movie).children!.push(...tags.map(freeFormItem)));
}
