/** Tags as taggers append them. Their values are bytes that would read as loud samples. */

import { concat } from "../../src/io/reader.ts";
import { text, u32 } from "./wav.ts";

const LOUD = new Uint8Array(6000).map((_, n) => n % 4 < 2 ? 0x7f : 0x81);
const APE_FLAG = { hasHeader: 2 ** 31, isHeader: 2 ** 29, binaryItem: 2 };

function ape(hasHeader: boolean) {
  const item = (key: string, flags: number, value: Uint8Array) =>
    concat([u32(value.length, flags), text(`${key}\0`), value]);
  const items = concat([item("Title", 0, text("A song")), item("Cover Art (Front)", APE_FLAG.binaryItem, LOUD)]);
  const frame = (flags: number) => concat([text("APETAGEX"), u32(2000, items.length + 32, 2, flags, 0, 0)]);
  if (!hasHeader) return concat([items, frame(0)]);
  return concat([frame(APE_FLAG.hasHeader + APE_FLAG.isHeader), items, frame(APE_FLAG.hasHeader)]);
}

const id3v1 = concat([text("TAG"), LOUD.subarray(0, 125)]);

export const TAGS = {
  "ID3v1": id3v1,
  "ID3v2": concat([text("ID3\x03\0\0\0\0"), Uint8Array.of(LOUD.length >> 7, LOUD.length & 127), LOUD]),
  "APE": ape(true),
  "APE with no header": ape(false),
  "APE with no header, and ID3v1": concat([ape(false), id3v1]),
  "Lyrics3": concat([text("LYRICSBEGINLYR00004sing000023LYRICS200"), id3v1]),
};
