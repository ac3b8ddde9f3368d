/** iTunes' list of items, at moov/udta/meta/ilst, and gains as its free-form items. */

import { integer, latin1, utf8 } from "../../formats/bytes/build.ts";
import { has } from "../../formats/bytes/fields.ts";
import { FULL_BOX_BYTES } from "../../formats/containers/mp4/boxes.ts";
import { concat, NO_BYTES } from "../../io/reader.ts";
import { type GainField, isGainName } from "../gains.ts";
import { cannotSplice, UntaggableError } from "../splice.ts";
import { boxesInside, type BoxNode } from "./tree.ts";

const FREE_FORM = "----";
const ITUNES_MEANING = "com.apple.iTunes";
const ITUNES_HANDLER = "mdir";
/** After the version, the flags and pre_defined. */
const HANDLER_TYPE_AT = 8;
/** A data box's type indicator and locale. */
export const DATA_HEADER_BYTES = 8;
const UTF8_TYPE = 1;

/** The text in the first box of `type` inside `item`, from byte `at` on. */
function textIn(item: BoxNode, type: string, at: number): string {
  return new TextDecoder().decode(boxesInside(item).find((part) => part.type === type)?.body.subarray(at));
}

export function freeFormName(item: BoxNode): string | undefined {
  return item.type === FREE_FORM ? textIn(item, "name", FULL_BOX_BYTES) : undefined;
}

export function gainInItem(item: BoxNode): GainField | undefined {
  const name = freeFormName(item) ?? "";
  return isGainName(name) ? { name, value: textIn(item, "data", DATA_HEADER_BYTES) } : undefined;
}

export function freeFormItem({ name, value }: GainField): BoxNode {
  const versionAndFlags = new Uint8Array(FULL_BOX_BYTES);
  const anyLocale = integer(0, 4);
  const children = [
    { type: "mean", fields: concat([versionAndFlags, utf8(ITUNES_MEANING)]) },
    { type: "name", fields: concat([versionAndFlags, utf8(name)]) },
    { type: "data", fields: concat([integer(UTF8_TYPE, 4), anyLocale, utf8(value)]) },
  ];
  return { type: FREE_FORM, fields: NO_BYTES, children };
}

function childOf(parent: BoxNode | undefined, type: string): BoxNode | undefined {
  return parent?.children?.find((child) => child.type === type);
}

/** A movie may have several udta boxes. The one with a meta box is where its tags are. */
function userDataOf(moov: BoxNode): BoxNode | undefined {
  return moov.children?.find((child) => child.type === "udta" && childOf(child, "meta")) ?? childOf(moov, "udta");
}

export function findItemList(moov: BoxNode): BoxNode | undefined {
  return childOf(childOf(userDataOf(moov), "meta"), "ilst");
}

function newMeta(): BoxNode {
  const reserved = concat([latin1("appl"), new Uint8Array(8)]);
  const emptyName = Uint8Array.of(0);
  const handler = concat([new Uint8Array(HANDLER_TYPE_AT), latin1(ITUNES_HANDLER), reserved, emptyName]);
  return { type: "meta", fields: new Uint8Array(FULL_BOX_BYTES), children: [{ type: "hdlr", fields: handler }] };
}

/** Gives `found`, or else adds `fresh` to `parent` and gives that. */
function foundOrAdded(parent: BoxNode, found: BoxNode | undefined, fresh: BoxNode): BoxNode {
  if (!found) parent.children!.push(fresh);
  else if (!found.children) throw cannotSplice(`its ${found.type} box is damaged`);
  return found ?? fresh;
}

/** The list of items, with whatever of the path to it was missing. */
export function makeItemList(moov: BoxNode): BoxNode {
  const udta = foundOrAdded(moov, userDataOf(moov), { type: "udta", fields: NO_BYTES, children: [] });
  const meta = foundOrAdded(udta, childOf(udta, "meta"), newMeta());
  const handler = childOf(meta, "hdlr");
  if (handler && !has(handler.fields, ITUNES_HANDLER, HANDLER_TYPE_AT)) {
    throw new UntaggableError("an MP4 file whose tags are not of iTunes' kind");
  }
  return foundOrAdded(meta, childOf(meta, "ilst"), { type: "ilst", fields: NO_BYTES, children: [] });
}
