/** A moov box as a tree that can be changed. It is opened only along the paths that lead to tags. */

import { has } from "../../formats/bytes/fields.ts";
import { unlessDamaged } from "../../formats/bytes/refusals.ts";
import {
  afterFields,
  type Box,
  BOX_HEADER_BYTES,
  buildBoxHeader,
  childBoxes,
  FULL_BOX_BYTES,
} from "../../formats/containers/mp4/boxes.ts";
import { concat, isAllZeros, NO_BYTES } from "../../io/reader.ts";

export interface BoxNode {
  type: string;
  /** Whether its header has a largesize. */
  isLarge?: boolean;
  /** What comes before its children, which is all of it if it is not opened. */
  fields: Uint8Array;
  children?: BoxNode[];
  /** The zeros with which QuickTime ends a list. */
  terminator?: Uint8Array;
}

const LEADS_TO_TAGS = ["moov", "trak", "udta", "meta", "ilst"];
const TYPE_AT = 4;

/** In QuickTime, meta is not a full box. */
function fieldBytesOf({ type, body }: Box): number {
  return type === "meta" && !has(body, "hdlr", TYPE_AT) ? FULL_BOX_BYTES : 0;
}

export function leafOf({ type, offset, bodyAt, body }: Box): BoxNode {
  return { type, isLarge: bodyAt - offset > BOX_HEADER_BYTES, fields: body };
}

/** A box whose children do not fill it is left unopened. */
export function toTree(box: Box): BoxNode {
  const unopened = leafOf(box);
  if (box.body.length < fieldBytesOf(box)) return unopened;
  const list = afterFields(box, fieldBytesOf(box));
  const children = unlessDamaged(() => childBoxes(list))?.filter((child) => !child.isCut) ?? [];
  const last = children.at(-1);
  const terminator = list.body.subarray(last ? last.bodyAt + last.size - list.bodyAt : 0);
  if (!isAllZeros(terminator)) return unopened;
  // Each of these boxes nests in the one before, so a file cannot make this go deep.
  const mayOpen = LEADS_TO_TAGS.slice(LEADS_TO_TAGS.indexOf(box.type) + 1);
  const toChild = (child: Box): BoxNode => mayOpen.includes(child.type) ? toTree(child) : leafOf(child);
  return { ...unopened, fields: box.body.subarray(0, fieldBytesOf(box)), children: children.map(toChild), terminator };
}

function piecesOf({ type, isLarge, fields, children = [], terminator = NO_BYTES }: BoxNode): Uint8Array[] {
  const body = [fields, ...children.flatMap(piecesOf), terminator];
  const size = body.reduce((sum, piece) => sum + piece.length, 0);
  return [buildBoxHeader(type, size, isLarge), ...body];
}

export function bytesOfTree(node: BoxNode): Uint8Array {
  return concat(piecesOf(node));
}

/** With its header. */
export function lengthOfTree(node: BoxNode): number {
  return piecesOf(node).reduce((sum, piece) => sum + piece.length, 0);
}

/** `node` and all below it. */
export function nodesIn(node: BoxNode): BoxNode[] {
  return [node, ...node.children?.flatMap(nodesIn) ?? []];
}

/** The boxes inside one that is not opened. */
export function boxesInside({ type, fields }: BoxNode): Box[] {
  return unlessDamaged(() => childBoxes({ type, offset: 0, bodyAt: 0, size: fields.length, body: fields })) ?? [];
}
