/** Tags as Vorbis comments, and pictures as FLAC has them (RFC 9639, sections 8.6 and 8.8). */

import { fromBase64, toBase64 } from "../../base64.ts";
import { integer, utf8 } from "../../formats/bytes/build.ts";
import { Fields } from "../../formats/bytes/fields.ts";
import { buildVorbisComment, parseVorbisComment } from "../../formats/bytes/vorbis_comment.ts";
import { concat } from "../../io/reader.ts";
import { VENDOR } from "../splice.ts";
import type { Metadata, Picture, Tag } from "./metadata.ts";

/** Ogg keeps FLAC's picture block in this comment, in base64. */
const PICTURE_FIELD = "METADATA_BLOCK_PICTURE";
const FIELD_NAME = /^[ -<>-}]+$/;
const GEOMETRY_BYTES = 16;

export function parsePicture(block: Uint8Array): Picture {
  const fields = new Fields(block, "picture");
  const sized = (): Uint8Array => fields.bytes(fields.u32());
  const type = fields.u32();
  const mime = new TextDecoder().decode(sized());
  const description = new TextDecoder().decode(sized());
  const geometry = fields.bytes(GEOMETRY_BYTES);
  return { type, mime, description, geometry, data: sized() };
}

export function buildPicture({ type, mime, description, geometry, data }: Picture): Uint8Array {
  const sized = (bytes: Uint8Array): Uint8Array[] => [integer(bytes.length, 4), bytes];
  const texts = [...sized(utf8(mime)), ...sized(utf8(description))];
  return concat([integer(type, 4), ...texts, geometry ?? new Uint8Array(GEOMETRY_BYTES), ...sized(data)]);
}

export function pictureTag(picture: Picture): Tag {
  const digits = toBase64(buildPicture(picture));
  return { name: PICTURE_FIELD, value: digits.padEnd(4 * Math.ceil(digits.length / 4), "=") };
}

function addPictureTag(metadata: Metadata, value: string): void {
  try {
    metadata.pictures.push(parsePicture(fromBase64(value.replace(/[=\s]/g, ""))));
  } catch {
    metadata.unread.push("a damaged picture");
  }
}

export function addComments(metadata: Metadata, header: Uint8Array): void {
  for (const comment of parseVorbisComment(header).comments) {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(new TextDecoder().decode(comment)) ?? [];
    if (name?.toUpperCase() === PICTURE_FIELD) addPictureTag(metadata, value);
    else if (name) metadata.tags.push({ name, value });
  }
}

/** The names that a comment cannot have. */
export function misnamed(tags: readonly Tag[]): string[] {
  return tags.map(({ name }) => name).filter((name) => !FIELD_NAME.test(name));
}

export function commentHeaderOf(tags: readonly Tag[]): Uint8Array {
  const comments = tags.filter(({ name }) => FIELD_NAME.test(name)).map(({ name, value }) => utf8(`${name}=${value}`));
  return buildVorbisComment({ vendor: utf8(VENDOR), comments });
}
