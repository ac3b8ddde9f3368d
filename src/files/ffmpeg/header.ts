/** What a file's first and last bytes say that ffmpeg does not pass on. */

import { Fields, has, isSet } from "../../formats/bytes/fields.ts";
import { unlessDamaged } from "../../formats/bytes/refusals.ts";
import { parseId3Header, skipId3 } from "../../formats/bytes/tags.ts";
import { type ByteReader, CHUNK_BYTES, SEARCH_BYTES } from "../../io/reader.ts";
import { findTrailingTags } from "../../tags/outer.ts";
import { withReader } from "../system/file.ts";

const WAVPACK_DSD_FLAG = 1 << 31;
/** The GUID of ASF's File Properties Object, as it is stored. */
const ASF_FILE_PROPERTIES = "\xa1\xdc\xab\x8c\x47\xa9\xcf\x11\x8e\xe4\x00\xc0\x0c\x20\x53\x65";
const ASF_BROADCAST_FLAG = 1;
/** Writers to a pipe leave a size from here on. */
const FIRST_PLACEHOLDER = 0x7e000000;
/** A file that lacks no more bytes than this has lost only padding, or its writer has miscounted. */
const SIZE_SLACK = 16;
const ID3_FIRST_BYTE = "I".charCodeAt(0);

export interface HeaderFacts {
  /** Whether it is WavPack that holds DSD. */
  isDsd: boolean;
  /** Whether it is shorter than it says. ffmpeg then shortens the duration to fit. */
  isCutShort: boolean;
  /** Where the tags start that follow its audio, if there are any. */
  audioEnd?: number;
}

/** WavPack 5 file format, section 2. */
function isWavPackDsd(head: Uint8Array): boolean {
  const fields = new Fields(head, "WavPack header", "le");
  if (fields.code() !== "wvpk") return false;
  fields.skip({ ckSize: 4, version: 2, block_index_u8: 1, total_samples_u8: 1, total_samples: 4, block_index: 4 });
  fields.skip({ block_samples: 4 });
  return isSet(fields.u32(), WAVPACK_DSD_FLAG);
}

/** ASF Specification, section 3.2. */
function asfFileSize(head: Uint8Array): number {
  const at = head.findIndex((_, start) => has(head, ASF_FILE_PROPERTIES, start));
  if (at < 0) return 0;
  const fields = new Fields(head.subarray(at), "ASF header", "le");
  fields.skip({ objectId: 16, objectSize: 8, fileId: 16 });
  const fileSize = fields.i64();
  fields.skip({ creationDate: 8, dataPacketsCount: 8, playDuration: 8, sendDuration: 8, preroll: 8 });
  return isSet(fields.u32(), ASF_BROADCAST_FLAG) ? 0 : fileSize;
}

/** The length that a RIFF, IFF or ASF file states, or 0. */
function statedBytes(head: Uint8Array): number {
  if (!has(head, "RIFF") && !has(head, "FORM")) return asfFileSize(head);
  const fields = new Fields(head, "file header", has(head, "RIFF") ? "le" : "be");
  fields.skip({ ckID: 4 });
  const ckSize = fields.u32();
  return ckSize < FIRST_PLACEHOLDER ? fields.at + ckSize : 0;
}

/** An ID3v2 tag with no footer is known by a header near `end` whose size leads exactly there. */
async function startOfId3Ending(reader: ByteReader, end: number): Promise<number | undefined> {
  const start = Math.max(0, end - CHUNK_BYTES);
  await reader.seek(start);
  const tail = await reader.peek(end - start);
  for (let at = tail.indexOf(ID3_FIRST_BYTE); at >= 0; at = tail.indexOf(ID3_FIRST_BYTE, at + 1)) {
    if (parseId3Header(tail.subarray(at))?.length === tail.length - at) return start + at;
  }
}

/** In most formats, ffmpeg tries to decode a tag that follows the audio. It then complains, or makes noise of it. */
async function audioEndOf(reader: ByteReader): Promise<number | undefined> {
  await skipId3(reader);
  const [firstTag] = await findTrailingTags(reader, reader.position);
  return await startOfId3Ending(reader, firstTag?.start ?? reader.size!) ?? firstTag?.start;
}

export function readHeaderFacts(path: string): Promise<HeaderFacts> {
  return withReader(path, async (reader) => {
    const head = await reader.peek(SEARCH_BYTES);
    const stated = unlessDamaged(() => statedBytes(head)) ?? 0;
    const isDsd = unlessDamaged(() => isWavPackDsd(head)) ?? false;
    return { isDsd, isCutShort: stated > reader.size! + SIZE_SLACK, audioEnd: await audioEndOf(reader) };
  });
}
