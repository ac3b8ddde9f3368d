// deno-lint-ignore-file no-control-regex
/** Tells a format by its first bytes. */

import { ascii, has } from "./bytes/fields.ts";
import type { ByteReader } from "./bytes/reader.ts";
import { skipId3 } from "./bytes/tags.ts";
import { startsAdtsRun } from "./codecs/aac/adts_header.ts";
import { startsMpegRun } from "./codecs/mpeg/header.ts";

/** The formats that have a reader here. */
export type FormatName = "wav" | "aiff" | "caf" | "flac" | "ogg" | "matroska" | "mp4" | "mpeg" | "adts";

/** What a file is: one of ours, audio that needs another program, or no audio at all. */
export type Sniffed = { format: FormatName } | { foreign: string } | { notAudio: string };

/** Enough for every magic number. */
const MAGIC_BYTES = 16;
/** Enough to tell formats that have none. */
const SEARCH_BYTES = 32768;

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
  [/^\x0b\x77/, { foreign: "AC-3" }],
  [/^\x7f\xfe\x80\x01/, { foreign: "DTS" }],
  [/^wvpk/, { foreign: "WavPack" }],
  [/^MAC .\x0f/s, { foreign: "Monkey's Audio" }],
  [/^TTA1/, { foreign: "True Audio" }],
  [/^MP(CK|\+\x07)/, { foreign: "Musepack" }],
  [/^\x30\x26\xb2\x75/, { foreign: "WMA" }],
  [/^(DSD \x1c|FRM8)/, { foreign: "DSD" }],
  [/^RIFF....AVI /s, { foreign: "AVI" }],
  [/^FLV\x01/, { foreign: "Flash video" }],
  [/^\.snd/, { foreign: "Sun AU" }],
  [/^#!AMR/, { foreign: "AMR" }],
  [/^\x06\x0e\x2b\x34/, { foreign: "MXF" }],
  [/^\0\0\x01\xba/, { foreign: "an MPEG program stream" }],
];

/** The byte that each packet of an MPEG transport stream starts with (ISO/IEC 13818-1, section 2.4.3.2). */
const TRANSPORT_SYNC_BYTE = 0x47;
/** Plain packets, and those of Blu-ray, which have a timestamp before each. */
const TRANSPORT_FORMS = [{ syncAt: 0, packetBytes: 188 }, { syncAt: 4, packetBytes: 192 }];
const TRANSPORT_PACKETS = 5;

/** The byte that MPEG audio and ADTS frames start with. */
const FRAME_SYNC_BYTE = 0xff;
/** A chance sync word is common, so a run of frames that does not start the file must be longer. */
const FRAMES_AT_START = 3;
const FRAMES_LATER = 6;
/** Nor may it be so near the end that it could end there by chance. */
const LATER_RUN_BYTES = 4096;

const UTF_16_MARKS = ["\xff\xfe", "\xfe\xff"];
const CHARACTER = { tab: 9, carriageReturn: 13, space: 32 };

function isTransportStream(head: Uint8Array): boolean {
  return TRANSPORT_FORMS.some(({ syncAt, packetBytes }) => {
    const starts = Array.from({ length: TRANSPORT_PACKETS }, (_, packet) => head[syncAt + packet * packetBytes]);
    return starts.every((byte) => byte === TRANSPORT_SYNC_BYTE);
  });
}

function findFrames(head: Uint8Array): "mpeg" | "adts" | undefined {
  for (let at = head.indexOf(FRAME_SYNC_BYTE); at >= 0; at = head.indexOf(FRAME_SYNC_BYTE, at + 1)) {
    const count = at === 0 ? FRAMES_AT_START : FRAMES_LATER;
    const hasRoom = at === 0 || at + LATER_RUN_BYTES < head.length;
    if (hasRoom && startsMpegRun(head, at, count)) return "mpeg";
    if (startsAdtsRun(head, at, count)) return "adts";
  }
}

function isText(head: Uint8Array): boolean {
  if (UTF_16_MARKS.some((mark) => has(head, mark))) return true;
  return head.every((byte) => byte >= CHARACTER.space || (byte >= CHARACTER.tab && byte <= CHARACTER.carriageReturn));
}

function sniffMagic(head: Uint8Array): Sniffed | undefined {
  const text = ascii(head, 0, MAGIC_BYTES);
  return SIGNATURES.find(([signature]) => signature.test(text))?.[1];
}

/** For a file with no magic number. */
function sniffContent(head: Uint8Array): Sniffed | undefined {
  if (isTransportStream(head)) return { foreign: "an MPEG transport stream" };
  const format = findFrames(head);
  if (format) return { format };
  return isText(head) ? { notAudio: "text" } : undefined;
}

/** Says what a file is, and leaves the reader at its start, after any ID3 tags. */
export async function identify(reader: ByteReader): Promise<Sniffed | undefined> {
  await skipId3(reader);
  const head = await reader.peek(MAGIC_BYTES);
  if (head.length === 0) return { notAudio: reader.position > 0 ? "only a tag" : "empty" };
  return sniffMagic(head) ?? sniffContent(await reader.peek(SEARCH_BYTES));
}
