/** Copied fields as ID3v2 frames, in each version. The note is a general object (GEOB), which players do not show. */

import { integer, latin1 } from "../../formats/bytes/build.ts";
import { has } from "../../formats/bytes/fields.ts";
import { concat } from "../../io/reader.ts";
import { Copies, type FoundNote, NOTE_NAME } from "../copies.ts";
import { spellingsIn } from "../metadata/names.ts";
import { buildFrame, type Frame, type FrameForm } from "./frames.ts";
import { unsynchronise } from "./synchronisation.ts";
import { DESCRIBED_IDS, LANGUAGE_BYTES, TEXT_ENCODING, UNKNOWN_LANGUAGE } from "./text.ts";

/** The encoding, the media type, an empty file name and the description, which the note's text follows. */
const NOTE_PREFIX = `\0text/plain\0\0${NOTE_NAME}\0`;
const NOTE_IDS = ["GEOB", "GEO"];
const BYTE_ORDER_MARK = "\ufeff";
/** The bytes of an empty string in any encoding. */
const BLANK_BYTES = [0x00, 0xfe, 0xff];
const BEYOND_LATIN_1 = /[\u0100-\uffff]/;
const ISO_DATE = /^(?<year>\d{4})-(?<month>\d\d)(?:-(?<day>\d\d))?/;

function frameOf(id: string, body: Uint8Array, { majorVersion, isUnsynchronised }: FrameForm): Uint8Array {
  if (!isUnsynchronised) return buildFrame(id, body, majorVersion);
  if (majorVersion === 4) return buildFrame(id, unsynchronise(body), majorVersion);
  return unsynchronise(buildFrame(id, body, majorVersion));
}

function utf16(text: string): Uint8Array {
  return concat((BYTE_ORDER_MARK + text).split("").map((unit) => integer(unit.charCodeAt(0), 2, "le")));
}

/** A frame of strings, in one of the two encodings that every version has. */
function textFrame(id: string, strings: readonly string[], form: FrameForm): Uint8Array {
  const isWide = strings.some((text) => BEYOND_LATIN_1.test(text));
  const encoding = Uint8Array.of(isWide ? TEXT_ENCODING.utf16 : TEXT_ENCODING.latin1);
  const language = latin1(DESCRIBED_IDS.includes(id) ? UNKNOWN_LANGUAGE : "");
  const encode = isWide ? utf16 : latin1;
  const terminated = strings.map((text, index) => index < strings.length - 1 ? `${text}\0` : text);
  return frameOf(id, concat([encoding, language, ...terminated.map(encode)]), form);
}

/** Of the spellings of a frame's ID, the first is 2.4's, the last of four letters 2.3's, and that of three 2.2's. */
function idIn(majorVersion: number, spellings: readonly string[]): string | undefined {
  if (majorVersion === 4) return spellings[0];
  return spellings.findLast((id) => id.length === (majorVersion === 2 ? 3 : 4));
}

function fieldFrames(name: string, values: readonly string[], form: FrameForm): Uint8Array[] {
  const { majorVersion } = form;
  const id = idIn(majorVersion, spellingsIn("id3", name));
  // Only version 2.4 has lists.
  const strings = majorVersion === 4 ? values : [values.join("/")];
  if (!id) return [textFrame(idIn(majorVersion, ["TXXX", "TXX"])!, [name, ...strings], form)];
  if (DESCRIBED_IDS.includes(id)) return [textFrame(id, ["", values.join("\n")], form)];
  // Before 2.4, the year has a frame to itself.
  const date = id.startsWith("TYE") ? ISO_DATE.exec(values[0])?.groups : undefined;
  if (!date) return [textFrame(id, strings, form)];
  const year = textFrame(id, [date.year], form);
  return date.day ? [year, textFrame(idIn(majorVersion, ["TDAT", "TDA"])!, [date.day + date.month], form)] : [year];
}

/** Some rippers write all their frames even when they have nothing to put in them. */
function holdsText({ id, body }: Frame): boolean {
  const isDescribed = DESCRIBED_IDS.includes(id);
  if (!isDescribed && !id.startsWith("T")) return false;
  return body.subarray(isDescribed ? 1 + LANGUAGE_BYTES : 1).some((byte) => !BLANK_BYTES.includes(byte));
}

function findNote(frames: readonly Frame[]): FoundNote | undefined {
  const note = frames.find(({ id, body }) => NOTE_IDS.includes(id) && has(body, NOTE_PREFIX));
  if (!note) return undefined;
  return { stored: note.stored, text: new TextDecoder().decode(note.body.subarray(NOTE_PREFIX.length)) };
}

/** The copies among a tag's frames. `frames` are those that are not gains. */
export function copiesAmong(frames: readonly Frame[], form: FrameForm): Copies {
  const noteId = idIn(form.majorVersion, NOTE_IDS)!;
  return new Copies(frames.filter(holdsText).map((frame) => frame.stored), findNote(frames), {
    fieldItems: (name, values) => fieldFrames(name, values, form),
    noteItem: (text) => frameOf(noteId, latin1(NOTE_PREFIX + text), form),
  });
}
