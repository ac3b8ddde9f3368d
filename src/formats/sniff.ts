// deno-lint-ignore-file no-control-regex
/** Tells a format by its first bytes. */

import { type ByteReader, isAllZeros, SEARCH_BYTES } from "../io/reader.ts";
import { ascii } from "./bytes/fields.ts";
import { skipId3 } from "./bytes/tags.ts";
import type { Sniffed } from "./format_names.ts";

/** The foreign formats that keep their tags in an APE tag after the audio. */
export const TAGGED_WITH_APE = ["WavPack", "Monkey's Audio", "Musepack"];

/** Enough for every magic number. */
const MAGIC_BYTES = 16;

const SIGNATURES: [RegExp, Sniffed][] = [
  [/^((RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91\xcf\x11)/s, { format: "wav" }],
  [/^FORM....AIF[FC]/s, { format: "aiff" }],
  [/^caff\0/, { format: "caf" }],
  [/^fLaC/, { format: "flac" }],
  [/^OggS/, { format: "ogg" }],
  [/^\x1a\x45\xdf\xa3/, { format: "matroska" }],
  [/^(\xff\xd8\xff|\x89PNG|GIF8|RIFF....WEBP|....ftyp(avi[fs]|hei[cx]|mif1))/s, { notAudio: "an image" }],
  [/^%PDF/, { notAudio: "a PDF document" }],
  [/^(PK\x03\x04|Rar!|7z\xbc\xaf|\x1f\x8b)/, { notAudio: "an archive" }],
  [/^(\0...(ftyp|moov|free|skip|wide)|....mdat)/s, { format: "mp4" }],
  [/^\x06\x0e\x2b\x34/, { format: "mxf" }],
  [/^\x0b\x77/, { format: "ac3" }],
  [/^\x7f\xfe\x80\x01/, { foreign: "DTS" }],
  [/^wvpk/, { foreign: "WavPack" }],
  [/^MAC .\x0f/s, { foreign: "Monkey's Audio" }],
  [/^TTA1/, { foreign: "True Audio" }],
  [/^MP(CK|\+[\x07\x17])/, { foreign: "Musepack" }],
  [/^\x30\x26\xb2\x75/, { foreign: "WMA" }],
  [/^(DSD \x1c|FRM8)/, { foreign: "DSD" }],
  [/^RIFF....AVI /s, { foreign: "AVI" }],
  [/^FLV\x01/, { foreign: "Flash video" }],
  [/^\.snd/, { foreign: "Sun AU" }],
  [/^#!AMR/, { foreign: "AMR" }],
  [/^\0\0\x01\xba/, { foreign: "an MPEG program stream" }],
];

function sniffMagic(head: Uint8Array): Sniffed | undefined {
  const text = ascii(head, 0, MAGIC_BYTES);
  return SIGNATURES.find(([signature]) => signature.test(text))?.[1];
}

/**
 * Moves to the last zero of those at the reader's position. It gives false if the file ends or `maxBytes` pass first.
 */
async function skipZeros(reader: ByteReader, maxBytes: number): Promise<boolean> {
  for (const end = reader.position + maxBytes; reader.position < end;) {
    const bytes = await reader.available(2);
    if (bytes.length < 2) return false;
    const isAllZero = isAllZeros(bytes);
    reader.advance((isAllZero ? bytes.length : bytes.findIndex((byte) => byte !== 0)) - 1);
    if (!isAllZero) return true;
  }
  return false;
}

/**
 * Says what a file is, and leaves the reader at its start, after any ID3 tags. MPEG audio and ADTS may also follow up
 * to `maxZeroBytes` of zeros, which some taggers leave as padding outside their tag.
 */
export async function identify(reader: ByteReader, maxZeroBytes = Infinity): Promise<Sniffed | undefined> {
  await skipId3(reader);
  const head = await reader.peek(MAGIC_BYTES);
  if (head.length === 0) return { notAudio: reader.position > 0 ? "only a tag" : "empty" };
  const byMagic = sniffMagic(head);
  if (byMagic) return byMagic;
  const { sniffContent } = await import("./sniff_content.ts");
  const isPadded = isAllZeros(head);
  const byContent = sniffContent(await reader.peek(SEARCH_BYTES));
  if (byContent || !isPadded || !await skipZeros(reader, maxZeroBytes)) return byContent;
  const afterZeros = sniffContent(await reader.peek(SEARCH_BYTES));
  const isFramed = afterZeros && "format" in afterZeros && ["mpeg", "adts"].includes(afterZeros.format);
  return isFramed ? afterZeros : undefined;
}
