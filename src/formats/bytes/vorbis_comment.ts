/** The comment header that Vorbis, Opus and FLAC share (Vorbis I, section 5.2.1). */

import { concat, NO_BYTES } from "../../io/reader.ts";
import { integer } from "./build.ts";
import { ascii, Fields } from "./fields.ts";

const LENGTH_BYTES = 4;

export interface VorbisComment {
  vendor: Uint8Array;
  /** Each NAME=value, as UTF-8. */
  comments: Uint8Array[];
  /** What follows the list. It is missing if the list is cut short. */
  tail?: Uint8Array;
}

function readString(fields: Fields): Uint8Array | undefined {
  if (fields.left < LENGTH_BYTES) return undefined;
  const length = fields.u32();
  return length <= fields.left ? fields.bytes(length) : undefined;
}

/** A list that is cut short gives as much as there is, since no audio depends on it. */
export function parseVorbisComment(header: Uint8Array): VorbisComment {
  const fields = new Fields(header, "comment header", "le");
  const vendor = readString(fields);
  const comments: Uint8Array[] = [];
  if (!vendor || fields.left < LENGTH_BYTES) return { vendor: NO_BYTES, comments };
  const userCommentListLength = fields.u32();
  while (comments.length < userCommentListLength) {
    const comment = readString(fields);
    if (!comment) return { vendor, comments };
    comments.push(comment);
  }
  return { vendor, comments, tail: fields.bytes() };
}

export function buildVorbisComment({ vendor, comments, tail = NO_BYTES }: VorbisComment): Uint8Array {
  const lengthOf = ({ length }: { length: number }): Uint8Array => integer(length, LENGTH_BYTES, "le");
  const list = comments.flatMap((comment) => [lengthOf(comment), comment]);
  return concat([lengthOf(vendor), vendor, lengthOf(comments), ...list, tail]);
}

/** The value of the first field of that name, which is given in capitals and matches in any case. */
export function findComment(header: Uint8Array, name: string): string | undefined {
  const start = `${name}=`;
  const { comments } = parseVorbisComment(header);
  const found = comments.find((comment) => ascii(comment, 0, start.length).toUpperCase() === start);
  return found ? new TextDecoder().decode(found.subarray(start.length)) : undefined;
}
