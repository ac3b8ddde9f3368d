/** The comment header that Vorbis, Opus and FLAC share (Vorbis I, section 5.2.1). */

import { ascii, Fields } from "./fields.ts";

const LENGTH_BYTES = 4;

/** Each NAME=value, as UTF-8. A list that is cut short gives as much as there is, since no audio depends on it. */
function* vorbisCommentFields(header: Uint8Array): Generator<Uint8Array> {
  const fields = new Fields(header, "comment header", "le");
  if (fields.left < LENGTH_BYTES) return;
  const vendorLength = fields.u32();
  if (fields.left < vendorLength + LENGTH_BYTES) return;
  fields.skip({ vendorString: vendorLength, userCommentListLength: LENGTH_BYTES });
  while (fields.left >= LENGTH_BYTES) {
    const length = fields.u32();
    yield fields.bytes(Math.min(length, fields.left));
  }
}

/** The value of the first field of that name, which is given in capitals and matches in any case. */
export function findComment(header: Uint8Array, name: string): string | undefined {
  const start = `${name}=`;
  for (const field of vorbisCommentFields(header)) {
    if (ascii(field, 0, start.length).toUpperCase() === start) {
      return new TextDecoder().decode(field.subarray(start.length));
    }
  }
}
