/** The frames of ID3v2.2 (section 3.2), ID3v2.3.0 (section 3.3) and ID3v2.4.0 (Main Structure, section 4). */

import { integer, latin1 } from "../../formats/bytes/build.ts";
import { ascii, Fields, isSet } from "../../formats/bytes/fields.ts";
import { inflate } from "../../formats/bytes/inflate.ts";
import { synchsafe } from "../../formats/bytes/tags.ts";
import { concat, isAllZeros, NO_BYTES } from "../../io/reader.ts";
import { resynchronise, toSynchsafe, unsynchronisedEnd } from "./synchronisation.ts";

export interface Frame {
  id: string;
  /** 0 in version 2.2. */
  flags: number;
  body: Uint8Array;
  /** All of it, as the file has it. */
  stored: Uint8Array;
}

/** How a tag writes its frames. */
export interface FrameForm {
  majorVersion: number;
  /** In 2.4 this is said of each frame's body, and before that of all the tag, whose sizes then leave the zeros out. */
  isUnsynchronised: boolean;
}

export interface FrameList {
  frames: Frame[];
  /** What follows them: padding, or what is not understood. */
  rest: Uint8Array;
}

const FRAME_ID = /^[A-Z][A-Za-z\d]{2}[A-Za-z\d \0]?$/;
const FORMAT_FLAG_3 = { compression: 0x80, encryption: 0x40, grouping: 0x20 };
const FORMAT_FLAG_4 = {
  grouping: 0x40,
  compression: 0x08,
  encryption: 0x04,
  unsynchronisation: 0x02,
  dataLength: 0x01,
};

function headerLayout(majorVersion: number): { idBytes: number; sizeBytes: number; flagsBytes: number } {
  return majorVersion === 2 ? { idBytes: 3, sizeBytes: 3, flagsBytes: 0 } : { idBytes: 4, sizeBytes: 4, flagsBytes: 2 };
}

export function startsFrame(bytes: Uint8Array, majorVersion: number): boolean {
  return FRAME_ID.test(ascii(bytes, 0, headerLayout(majorVersion).idBytes));
}

export function plainInteger(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum * 0x100 + byte, 0);
}

function walkFrames(stored: Uint8Array, form: FrameForm, readSize: (bytes: Uint8Array) => number): FrameList {
  const { idBytes, sizeBytes, flagsBytes } = headerLayout(form.majorVersion);
  const headerBytes = idBytes + sizeBytes + flagsBytes;
  const isStuffed = form.isUnsynchronised && form.majorVersion < 4;
  const plain = isStuffed ? resynchronise(stored) : stored;
  const fields = new Fields(plain, "ID3 tag");
  const frames: Frame[] = [];
  let start = 0;
  while (fields.left >= headerBytes && startsFrame(plain.subarray(fields.at), form.majorVersion)) {
    const id = ascii(fields.bytes(idBytes), 0, idBytes);
    const size = readSize(fields.bytes(sizeBytes));
    const flags = plainInteger(fields.bytes(flagsBytes));
    if (size > fields.left) break;
    const end = isStuffed ? unsynchronisedEnd(stored, start, headerBytes + size) : fields.at + size;
    frames.push({ id, flags, body: fields.bytes(size), stored: stored.subarray(start, end) });
    start = end;
  }
  return { frames, rest: stored.subarray(start) };
}

/** Sizes in 2.4 should be synchsafe, but iTunes wrote plain ones. The reading that explains more is believed. */
export function parseFrames(stored: Uint8Array, form: FrameForm): FrameList {
  if (form.majorVersion < 4) return walkFrames(stored, form, plainInteger);
  const standard = walkFrames(stored, form, synchsafe);
  if (isAllZeros(standard.rest)) return standard;
  const plain = walkFrames(stored, form, plainInteger);
  return isAllZeros(plain.rest) || plain.frames.length > standard.frames.length ? plain : standard;
}

/** A frame with no flags, and with no unsynchronisation. */
export function buildFrame(id: string, body: Uint8Array, majorVersion: number): Uint8Array {
  const { sizeBytes, flagsBytes } = headerLayout(majorVersion);
  const size = majorVersion === 4 ? toSynchsafe(body.length) : integer(body.length, sizeBytes);
  return concat([latin1(id), size, new Uint8Array(flagsBytes), body]);
}

/** A frame's own fields, without what its flags add or do to them. One that is encrypted gives none. */
export async function contentOf({ flags, body }: Frame, form: FrameForm): Promise<Uint8Array> {
  const isLatest = form.majorVersion === 4;
  const flag = isLatest ? FORMAT_FLAG_4 : FORMAT_FLAG_3;
  if (isSet(flags, flag.encryption)) return NO_BYTES;
  const isStuffed = isLatest && (form.isUnsynchronised || isSet(flags, FORMAT_FLAG_4.unsynchronisation));
  const groupBytes = isSet(flags, flag.grouping) ? 1 : 0;
  const statesLength = isSet(flags, flag.compression) || (isLatest && isSet(flags, FORMAT_FLAG_4.dataLength));
  const lengthBytes = statesLength ? 4 : 0;
  const content = (isStuffed ? resynchronise(body) : body).subarray(groupBytes + lengthBytes);
  return isSet(flags, flag.compression) ? await inflate(content, "ID3 frame") : content;
}
