/** The extended header of ID3v2.3.0 and of ID3v2.4.0 (section 3.2 of each), which describes the frames after it. */

import { integer } from "../../formats/bytes/build.ts";
import { crc32 } from "../../formats/bytes/crc.ts";
import { Fields, isSet } from "../../formats/bytes/fields.ts";
import { synchsafe } from "../../formats/bytes/tags.ts";
import { concat } from "../../io/reader.ts";
import { cannotSplice } from "../splice.ts";
import { type FrameForm, startsFrame } from "./frames.ts";
import { resynchronise, toSynchsafe, unsynchronise, unsynchronisedEnd } from "./synchronisation.ts";

const CRC_PRESENT_3 = 0x8000;
const SIZE_BYTES = 4;
/** In 2.3: after the size and the flags. */
const PADDING_SIZE_AT = 6;
const CRC_AT_3 = 10;
const EXTENDED_FLAG_4 = { isUpdate: 0x40, crcPresent: 0x20 };
/** In 2.4: after the size and the number of flag bytes. Each flag that is set then has a length byte and its data. */
const FLAGS_AT_4 = 5;
const CRC_BYTES_4 = 5;

/** The length, as stored, of the extended header that starts `body`. Some taggers set its flag and write none. */
export function extendedHeaderBytes(body: Uint8Array, { majorVersion, isUnsynchronised }: FrameForm): number {
  if (startsFrame(body, majorVersion)) return 0;
  const fields = new Fields(body, "ID3 tag");
  const size = majorVersion === 4 ? synchsafe(fields.bytes(SIZE_BYTES)) : SIZE_BYTES + fields.u32();
  if (size <= FLAGS_AT_4 || size > body.length) throw cannotSplice("its ID3 tag has a damaged extended header");
  return isUnsynchronised && majorVersion < 4 ? unsynchronisedEnd(body, 0, size) : size;
}

function put(header: Uint8Array, field: Uint8Array, at: number): void {
  if (at + field.length > header.length) throw cannotSplice("its ID3 tag has a damaged extended header");
  header.set(field, at);
}

function updateVersion3(stored: Uint8Array, frames: Uint8Array, padding: Uint8Array, isStuffed: boolean): Uint8Array {
  const header = isStuffed ? resynchronise(stored) : stored.slice();
  const flags = new Fields(header.subarray(SIZE_BYTES), "ID3 tag").u16();
  put(header, integer(padding.length, 4), PADDING_SIZE_AT);
  if (isSet(flags, CRC_PRESENT_3)) put(header, integer(crc32(isStuffed ? resynchronise(frames) : frames), 4), CRC_AT_3);
  return isStuffed ? unsynchronise(header) : header;
}

function updateVersion4(stored: Uint8Array, frames: Uint8Array, padding: Uint8Array): Uint8Array {
  const header = stored.slice();
  const flags = header[FLAGS_AT_4];
  if (!isSet(flags, EXTENDED_FLAG_4.crcPresent)) return header;
  const lengthBytesBefore = isSet(flags, EXTENDED_FLAG_4.isUpdate) ? 2 : 1;
  put(header, toSynchsafe(crc32(concat([frames, padding])), CRC_BYTES_4), FLAGS_AT_4 + 1 + lengthBytesBefore);
  return header;
}

/** `stored`, with the checksum and the size of padding that these frames and this padding need. */
export function updateExtendedHeader(
  stored: Uint8Array,
  frames: Uint8Array,
  padding: Uint8Array,
  { majorVersion, isUnsynchronised }: FrameForm,
): Uint8Array {
  if (stored.length === 0) return stored;
  if (majorVersion === 4) return updateVersion4(stored, frames, padding);
  return updateVersion3(stored, frames, padding, isUnsynchronised);
}
