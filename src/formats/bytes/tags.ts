/** ID3, APE and Lyrics3 tags, which taggers put before, between and after the audio of many formats. */

import { ascii, Fields, has } from "./fields.ts";
import type { ByteReader } from "./reader.ts";

/** Whether a tag starts at `bytes`. */
export function isTag(bytes: Uint8Array): boolean {
  const isId3v2 = has(bytes, "ID3") && bytes[3] <= 4 && bytes.length >= 10;
  return isId3v2 || has(bytes, "TAG") || has(bytes, "APETAGEX") || has(bytes, "LYRICSBEGIN");
}

/** Moves past any ID3v2 tags. */
export async function skipId3(reader: ByteReader): Promise<void> {
  for (let head; has(head = await reader.peek(10), "ID3") && isTag(head);) {
    const size = head.subarray(6).reduce((sum, byte) => sum << 7 | byte & 127, 0);
    await reader.skip(size + (head[5] & 16 ? 20 : 10));
  }
}

/** Moves past any tags between frames, and tells whether there were any. */
export async function skipTags(reader: ByteReader): Promise<boolean> {
  const start = reader.position;
  for (let before = -1; before !== reader.position;) {
    before = reader.position;
    await skipId3(reader);
    const head = await reader.peek(32);
    if (has(head, "TAG")) await reader.skip(has(head, "TAG+") ? 227 : 128);
    else if (has(head, "APETAGEX") && head.length === 32) {
      const isHeader = head[23] & 32;
      await reader.skip(32 + (isHeader ? new Fields(head, "APE tag", "le").skip(12).u32() : 0));
    } else if (has(head, "LYRICSBEGIN")) {
      await reader.find(9, (bytes, at) => bytes[at] === 76 && /^LYRICS(200|END)$/.test(ascii(bytes, at, 9)));
      await reader.skip(9);
    }
  }
  return reader.position > start;
}
