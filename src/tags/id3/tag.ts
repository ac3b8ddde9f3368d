/** Gains in an ID3v2 tag, as TXXX frames. The tag keeps its version and its flags. */

import { latin1 } from "../../formats/bytes/build.ts";
import { has, isSet } from "../../formats/bytes/fields.ts";
import { type Id3Header, ID3V2_HEADER_BYTES, parseId3Header } from "../../formats/bytes/tags.ts";
import { concat, isAllZeros, NO_BYTES } from "../../io/reader.ts";
import { total } from "../../total.ts";
import { type Copies, NO_TEXT } from "../copies.ts";
import { type GainField, isGainName, mentionsGain } from "../gains.ts";
import { cannotSplice, paddingLeft } from "../splice.ts";
import { copiesAmong } from "./copies.ts";
import { extendedHeaderBytes, updateExtendedHeader } from "./extended_header.ts";
import { buildFrame, contentOf, type Frame, type FrameForm, type FrameList, parseFrames } from "./frames.ts";
import { toSynchsafe } from "./synchronisation.ts";
import { takeString, TEXT_ENCODING } from "./text.ts";

export interface Id3Tag extends FrameList {
  header: Pick<Id3Header, "majorVersion" | "revision" | "flags" | "hasFooter">;
  form: FrameForm;
  extendedHeader: Uint8Array;
  gains: Map<Frame, GainField>;
  copies: Copies;
}

const HEADER_FLAG = { unsynchronisation: 0x80, extendedHeader: 0x40 };
/** By version. Version 2.2 has a flag for compression, but no way to compress. */
const KNOWN_FLAGS: Record<number, number> = { 2: 0x80, 3: 0xe0, 4: 0xf0 };
const MAX_TAG_BYTES = 2 ** 28 - 1;
export const USER_TEXT_IDS = ["TXXX", "TXX"];
/** Relative volume adjustment, which holds ReplayGain under these identifications. */
const VOLUME_IDS = ["RVA2", "XRVA"];
const VOLUME_GAINS = /^(track|album)$/i;
/** The frame of ReplayGain's first proposal. */
const OLD_GAIN_ID = "RGAD";

/** A new tag is of version 2.3, which the most players read. */
const NEW_FORM: FrameForm = { majorVersion: 3, isUnsynchronised: false };
export const EMPTY_ID3: Id3Tag = {
  header: { majorVersion: NEW_FORM.majorVersion, revision: 0, flags: 0, hasFooter: false },
  form: NEW_FORM,
  extendedHeader: NO_BYTES,
  frames: [],
  rest: NO_BYTES,
  gains: new Map(),
  copies: copiesAmong([], NEW_FORM),
};

async function gainInFrame(frame: Frame, form: FrameForm): Promise<GainField | undefined> {
  if (frame.id === OLD_GAIN_ID) return { name: frame.id, value: "" };
  if (VOLUME_IDS.includes(frame.id)) {
    const identification = takeString(await contentOf(frame, form), TEXT_ENCODING.latin1);
    return VOLUME_GAINS.test(identification.text)
      ? { name: `${frame.id}:${identification.text}`, value: "" }
      : undefined;
  }
  if (!USER_TEXT_IDS.includes(frame.id)) return undefined;
  const content = await contentOf(frame, form);
  const [encoding] = content;
  const description = takeString(content.subarray(1), encoding);
  if (!isGainName(description.text)) return undefined;
  return { name: description.text, value: takeString(description.rest, encoding).text };
}

/** Reads the tag that starts `bytes`, which must hold all of it. */
export async function parseId3(bytes: Uint8Array): Promise<Id3Tag> {
  const header = parseId3Header(bytes);
  if (!header || header.length > bytes.length) throw cannotSplice("its ID3 tag is damaged");
  const { majorVersion, flags, size } = header;
  const isKnown = majorVersion in KNOWN_FLAGS && !isSet(flags, ~KNOWN_FLAGS[majorVersion]);
  if (!isKnown) throw cannotSplice("its ID3 tag has a version or a flag that is not known");
  if (header.hasFooter && !has(bytes, "3DI", ID3V2_HEADER_BYTES + size)) {
    throw cannotSplice("its ID3 tag lacks its footer");
  }
  const form = { majorVersion, isUnsynchronised: isSet(flags, HEADER_FLAG.unsynchronisation) };
  const body = bytes.subarray(ID3V2_HEADER_BYTES, ID3V2_HEADER_BYTES + size);
  const framesAt = isSet(flags, HEADER_FLAG.extendedHeader) ? extendedHeaderBytes(body, form) : 0;
  const { frames, rest } = parseFrames(body.subarray(framesAt), form);
  const gains = new Map<Frame, GainField>();
  for (const frame of frames) {
    const field = await gainInFrame(frame, form);
    if (field) gains.set(frame, field);
  }
  const copies = copiesAmong(frames.filter((frame) => !gains.has(frame)), form);
  return { header, form, extendedHeader: body.subarray(0, framesAt), frames, rest, gains, copies };
}

/** It is under 128 bytes of ASCII, so it reads the same with unsynchronisation or without, and by either kind of size. */
function gainFrame({ name, value }: GainField, { majorVersion }: FrameForm): Uint8Array {
  const body = concat([Uint8Array.of(TEXT_ENCODING.latin1), latin1(`${name}\0${value}`)]);
  return buildFrame(majorVersion === 2 ? "TXX" : "TXXX", body, majorVersion);
}

/** Puts a header, and a footer if it says so, round `body`. */
export function wrapId3({ majorVersion, revision, flags, hasFooter }: Id3Tag["header"], body: Uint8Array): Uint8Array {
  if (body.length > MAX_TAG_BYTES) throw cannotSplice("its ID3 tag is full");
  const fields = concat([Uint8Array.of(majorVersion, revision, flags), toSynchsafe(body.length)]);
  const footer = hasFooter ? [latin1("3DI"), fields] : [];
  return concat([latin1("ID3"), fields, body, ...footer]);
}

function storedBytes(frames: readonly Frame[]): number {
  return total(frames.map((frame) => frame.stored.length));
}

/**
 * The padding that the tag has without gains and copies, or `undefined` if they are all that it was made for. Copies
 * can use up much padding, so their note keeps this number, and removing them gives it back.
 */
function barePadding(tag: Id3Tag, freedBytes: number): number | undefined {
  const { copies, rest } = tag;
  if (!copies.areIntact) {
    const isMadeForGains = tag === EMPTY_ID3 || (tag.gains.size > 0 && rest.length === 0);
    return isMadeForGains ? undefined : paddingLeft(rest.length, -freedBytes);
  }
  return copies.notedPadding === undefined ? undefined : Math.min(copies.notedPadding, rest.length + freedBytes);
}

/**
 * The tag with `fields` for its gains and with any copies of `text`, or no bytes if nothing is left of it. The gains go
 * first, where they are found even by a reader that stops at a picture or at damage.
 */
export function rewriteId3(tag: Id3Tag, fields: readonly GainField[], text = NO_TEXT): Uint8Array {
  const { form, rest, copies } = tag;
  const isPadded = isAllZeros(rest);
  if (!isPadded && mentionsGain(rest)) throw cannotSplice("a damaged part of its ID3 tag holds gains");
  const others = tag.frames.filter((frame) => !tag.gains.has(frame) && !copies.includes(frame.stored));
  const freedBytes = storedBytes(tag.frames) - storedBytes(others);
  const bare = barePadding(tag, freedBytes);
  const added = concat([...fields.map((field) => gainFrame(field, form)), ...copies.itemsFor(text, bare)]);
  const frames = concat([added, ...others.map((frame) => frame.stored)]);
  const padding = isPadded ? new Uint8Array(paddingLeft(bare ?? 0, added.length)) : rest;
  if (frames.length + padding.length === 0 && copies.notedPadding === undefined) return NO_BYTES;
  const extendedHeader = updateExtendedHeader(tag.extendedHeader, frames, padding, form);
  return wrapId3(tag.header, concat([extendedHeader, frames, padding]));
}
