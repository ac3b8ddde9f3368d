/** Changes to MP4 files, to make the kinds that ffmpeg does not write. */

import { ascii } from "../../src/formats/bytes/fields.ts";
import { childBoxes } from "../../src/formats/containers/mp4/boxes.ts";
import { concat } from "../../src/io/reader.ts";
import { text, u32 } from "./wav.ts";

const CONTAINERS = ["moov", "trak", "edts", "mdia", "minf", "stbl"];

export const be32 = (...values: number[]) => concat(values.map((value) => u32(value).reverse()));
export const mp4Box = (type: string, ...parts: Uint8Array[]) => {
  const body = concat(parts);
  return concat([be32(body.length + 8), text(type), body]);
};

/**
 * Replaces each box of `type` by what `change` makes of its body, and mends the sizes above it. The packets' offsets
 * stay right if the moov box is last, or if they count from their fragments.
 */
export function changeBox(file: Uint8Array, type: string, change: (body: Uint8Array) => Uint8Array): Uint8Array {
  const children = childBoxes({ type: "file", offset: 0, bodyAt: 0, size: file.length, body: file });
  return concat(children.map((child) => {
    if (child.type === type) return change(child.body.slice());
    return mp4Box(child.type, CONTAINERS.includes(child.type) ? changeBox(child.body, type, change) : child.body);
  }));
}

/** Gives the track an edit list of [milliseconds, media time]. */
export function withEdits(file: Uint8Array, edits: number[][], rate = 0x10000) {
  const elst = mp4Box("elst", be32(0, edits.length, ...edits.flatMap((edit) => [...edit, rate])));
  const without = changeBox(file, "edts", () => new Uint8Array(0));
  return changeBox(without, "tkhd", (body) => concat([mp4Box("tkhd", body), mp4Box("edts", elst)]));
}

/** Replaces the sample entry by those that `change` makes of its type and body. */
export function changeEntry(file: Uint8Array, change: (type: string, body: Uint8Array) => Uint8Array[]) {
  return changeBox(file, "stsd", (body) => {
    const entries = change(ascii(body, 12, 4), body.subarray(16));
    return mp4Box("stsd", be32(0, entries.length), ...entries);
  });
}
