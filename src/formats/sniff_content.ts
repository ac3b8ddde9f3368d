/** Tells the formats that have no magic number. */

import { has } from "./bytes/fields.ts";
import { startsAdtsRun } from "./codecs/aac/adts_header.ts";
import { findAc3Run } from "./codecs/ac3/header.ts";
import { mpegRunAt } from "./codecs/mpeg/runs.ts";
import { findStride } from "./containers/transport/sync.ts";
import type { Sniffed } from "./format_names.ts";

/** The byte that MPEG audio and ADTS frames start with. */
const FRAME_SYNC_BYTE = 0xff;
/** A chance sync word is common, so a run of ADTS frames that does not start the file must be longer. */
const FRAMES_AT_START = 3;
const FRAMES_LATER = 6;

const UTF_16_MARKS = ["\xff\xfe", "\xfe\xff"];
const CHARACTER = { tab: 9, carriageReturn: 13, space: 32 };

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
  if (findStride(head)) return { format: "transport" };
  const format = findFrames(head);
  if (format) return { format };
  if (findAc3Run(head)) return { format: "ac3" };
  return isText(head) ? { notAudio: "text" } : undefined;
}
