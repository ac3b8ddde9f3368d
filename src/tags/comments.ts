/** Gains as Vorbis comments, which FLAC, Vorbis and Opus use. */

import { utf8 } from "../formats/bytes/build.ts";
import { ascii, has } from "../formats/bytes/fields.ts";
import { parseVorbisComment, type VorbisComment } from "../formats/bytes/vorbis_comment.ts";
import { Copies, NOTE_NAME, type TextFields } from "./copies.ts";
import { type GainField, isCueWithGains, isGainName } from "./gains.ts";
import { cannotSplice } from "./splice.ts";

const EQUALS_SIGN = 0x3d;
const MAX_NAME_BYTES = 64;

/** A comment header that is whole. */
export type Comments = Required<VorbisComment>;

export function parseComments(header: Uint8Array): Comments {
  const { vendor, comments, tail } = parseVorbisComment(header);
  if (!tail) throw cannotSplice("its list of comments is cut short");
  return { vendor, comments, tail };
}

function gainFieldOf(comment: Uint8Array): GainField | undefined {
  const nameBytes = comment.subarray(0, MAX_NAME_BYTES).indexOf(EQUALS_SIGN);
  const name = ascii(comment, 0, Math.max(0, nameBytes));
  if (!isGainName(name)) return undefined;
  return { name, value: new TextDecoder().decode(comment.subarray(nameBytes + 1)) };
}

export function gainsInComments({ comments }: Comments): GainField[] {
  return comments.flatMap((comment) => gainFieldOf(comment) ?? []);
}

export function hasCueGains({ comments }: Comments): boolean {
  return comments.some((comment) => isCueWithGains(ascii(comment, 0, MAX_NAME_BYTES), comment));
}

export function copiesInComments({ comments }: Comments): Copies {
  const notePrefix = `${NOTE_NAME}=`;
  const note = comments.find((comment) => has(comment, notePrefix));
  const texts = comments.filter((comment) => comment !== note && !gainFieldOf(comment));
  const found = note ? { stored: note, text: new TextDecoder().decode(note.subarray(notePrefix.length)) } : undefined;
  return new Copies(texts, found, {
    fieldItems: (name, values) => values.map((value) => utf8(`${name}=${value}`)),
    noteItem: (text) => utf8(notePrefix + text),
  });
}

export function withGainComments(old: Comments, fields: readonly GainField[]): Comments {
  const others = old.comments.filter((comment) => !gainFieldOf(comment));
  const added = fields.map(({ name, value }) => utf8(`${name}=${value}`));
  return { ...old, comments: [...others, ...added] };
}

/** The comments with copies of `text` in place of their old copies. */
export function withCopies(old: Comments, text: TextFields): Comments {
  const copies = copiesInComments(old);
  const others = old.comments.filter((comment) => !copies.includes(comment));
  return { ...old, comments: [...others, ...copies.itemsFor(text)] };
}
