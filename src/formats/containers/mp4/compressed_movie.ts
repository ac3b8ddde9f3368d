/** A moov box that holds the real one compressed (QuickTime File Format, Compressed Movie Resources). */

import { LoudnessError, show } from "../../../errors.ts";
import { MAX_ELEMENT_BYTES } from "../../bytes/decoding.ts";
import { ascii } from "../../bytes/fields.ts";
import { concat } from "../../bytes/reader.ts";
import { noDecoder } from "../../bytes/refusals.ts";
import { type Box, requiredBox } from "./boxes.ts";

const UNCOMPRESSED_SIZE_BYTES = 4;

async function inflate(compressed: Uint8Array): Promise<Uint8Array> {
  const stream = new Blob([compressed.slice()]).stream().pipeThrough(new DecompressionStream("deflate"));
  const reader = stream.getReader();
  const parts: Uint8Array[] = [];
  let length = 0;
  while (length <= MAX_ELEMENT_BYTES) {
    // Padding after the compressed data is an error to some runtimes. What is missing shows when the box is read.
    const { value } = await reader.read().catch(() => ({ value: undefined }));
    if (!value) return concat(parts);
    parts.push(value);
    length += value.length;
  }
  await reader.cancel();
  throw new LoudnessError(
    "limit-exceeded",
    `The file's MP4 index unpacks to over the limit of ${MAX_ELEMENT_BYTES} bytes.`,
  );
}

/** The offsets of the boxes inside it are not those of the file. */
export async function unpackMovie(moov: Box): Promise<Box> {
  const algorithm = ascii(requiredBox(moov, "cmov/dcom").body, 0, 4);
  if (algorithm !== "zlib") throw noDecoder(`an MP4 index that is compressed with ${show(algorithm)}`);
  const body = await inflate(requiredBox(moov, "cmov/cmvd").body.subarray(UNCOMPRESSED_SIZE_BYTES));
  return { ...requiredBox({ ...moov, body }, "moov"), offset: moov.offset };
}
