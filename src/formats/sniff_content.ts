/** Tells the formats that have no magic number. */

import { has } from "./bytes/fields.ts";
import { startsAdtsRun } from "./codecs/aac/adts_header.ts";
import { findAc3Run } from "./codecs/ac3/header.ts";
import { mpegRunAt } from "./codecs/mpeg/runs.ts";
import type { Sniffed } from "./format_names.ts";

/** The byte that each packet of an MPEG transport stream starts with (ISO/IEC 13818-1, section 2.4.3.2). */
const TRANSPORT_SYNC_BYTE = 0x47;
/** Plain packets, and those of Blu-ray, which have a timestamp before each. */
const TRANSPORT_FORMS = [{ syncAt: 0, packetBytes: 188 }, { syncAt: 4, packetBytes: 192 }];
const TRANSPORT_PACKETS = 5;

/** The byte that MPEG audio and ADTS frames start with. */
const FRAME_SYNC_BYTE = 0xff;
/** A chance sync word is common, so a run of ADTS frames that does not start the file must be longer. */
const FRAMES_AT_START = 3;
const FRAMES_LATER = 6;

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
    if (mpegRunAt(head, at)) return "mpeg";
    if (startsAdtsRun(head, at, at === 0 ? FRAMES_AT_START : FRAMES_LATER)) return "adts";
  }
}

function isText(head: Uint8Array): boolean {
  if (UTF_16_MARKS.some((mark) => has(head, mark))) return true;
  return head.every((byte) => byte >= CHARACTER.space || (byte >= CHARACTER.tab && byte <= CHARACTER.carriageReturn));
}

/** Goes by the first few kilobytes. */
export function sniffContent(head: Uint8Array): Sniffed | undefined {
  if (isTransportStream(head)) return { foreign: "an MPEG transport stream" };
  const format = findFrames(head);
  if (format) return { format };
  if (findAc3Run(head)) return { format: "ac3" };
  return isText(head) ? { notAudio: "text" } : undefined;
}
