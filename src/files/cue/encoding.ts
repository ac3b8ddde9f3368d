/** A cue sheet's bytes as text. Sheets do not say what they are written in. */

import { has } from "../../formats/bytes/fields.ts";

/** The commonest first. Only the titles depend on the choice, and the name by which the sheet finds its file. */
const CODE_PAGES = ["1252", "1251", "1250", "1253", "1254", "1255", "1256", "1257"].map((number) => `windows-${number}`)
  .concat("shift_jis", "gbk", "big5", "euc-kr");

function decodeAs(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    // The bytes are not in it, or this runtime does not have it.
    return undefined;
  }
}

/** A sheet starts with a byte order mark, or else with an ASCII letter, whose other byte is zero. */
function utf16Of(bytes: Uint8Array): string | undefined {
  if (has(bytes, "\xff\xfe") || (bytes[0] !== 0 && bytes[1] === 0)) return "utf-16le";
  if (has(bytes, "\xfe\xff") || bytes[0] === 0) return "utf-16be";
}

/** Each text that `bytes` could be, the likeliest first. */
export function readingsOf(bytes: Uint8Array): string[] {
  const utf16 = utf16Of(bytes);
  if (utf16) return [new TextDecoder(utf16).decode(bytes)];
  const utf8 = decodeAs("utf-8", bytes);
  if (utf8 !== undefined) return [utf8];
  return CODE_PAGES.flatMap((encoding) => decodeAs(encoding, bytes) ?? []);
}
