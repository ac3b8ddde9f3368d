/** The strings in ID3v2 frames (ID3v2.4.0 Main Structure, section 4). */

import { Fields, has } from "../../formats/bytes/fields.ts";

export const TEXT_ENCODING = { latin1: 0, utf16: 1, utf16be: 2, utf8: 3 } as const;
/** These frames have a language and a description before their text. */
export const DESCRIBED_IDS = ["COMM", "COM", "USLT", "ULT"];
export const LANGUAGE_BYTES = 3;
export const UNKNOWN_LANGUAGE = "XXX";

function isWide(encoding: number): boolean {
  return encoding === TEXT_ENCODING.utf16 || encoding === TEXT_ENCODING.utf16be;
}

function decodeUtf16(bytes: Uint8Array, encoding: number): string {
  const isBigEndian = has(bytes, "\xfe\xff") || (encoding === TEXT_ENCODING.utf16be && !has(bytes, "\xff\xfe"));
  const fields = new Fields(bytes, "ID3 frame", isBigEndian ? "be" : "le");
  const units = Array.from({ length: bytes.length >> 1 }, () => String.fromCharCode(fields.u16()));
  return units.join("").replace(/^\ufeff/, "");
}

function decodeText(bytes: Uint8Array, encoding: number): string {
  if (isWide(encoding)) return decodeUtf16(bytes, encoding);
  if (encoding === TEXT_ENCODING.utf8) return new TextDecoder().decode(bytes);
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}

/** The string that starts `bytes`, and what follows its terminator. */
export function takeString(bytes: Uint8Array, encoding: number): { text: string; rest: Uint8Array } {
  const unitBytes = isWide(encoding) ? 2 : 1;
  let end = 0;
  while (end < bytes.length && (bytes[end] !== 0 || bytes[end + unitBytes - 1] !== 0)) end += unitBytes;
  return { text: decodeText(bytes.subarray(0, end), encoding), rest: bytes.subarray(end + unitBytes) };
}

/** Text that has no stated encoding. */
export function looseText(bytes: Uint8Array): string {
  const { text } = takeString(bytes, TEXT_ENCODING.utf8);
  return text.includes("\ufffd") ? takeString(bytes, TEXT_ENCODING.latin1).text : text;
}
