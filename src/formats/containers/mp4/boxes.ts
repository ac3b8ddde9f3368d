/** The tree of boxes that MP4 and QuickTime files are written in (ISO/IEC 14496-12). */

import { Fields } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";

/** A box's type, the size of its body (Infinity if it runs to the end), and the size of its header. */
export function readBoxHeader(fields: Fields): { type: string; size: number; bytes: number } {
  const short = fields.u32();
  const type = fields.code();
  const bytes = short === 1 ? 16 : 8;
  const size = (short === 1 ? fields.i64() : short || Infinity) - bytes;
  if (size < 0) throw corrupt("an MP4 box is smaller than its own header");
  return { type, size, bytes };
}

/** The bodies of the children of `body` that are of `type`. */
export function boxes(body: Uint8Array | undefined, type: string): Uint8Array[] {
  const found: Uint8Array[] = [];
  for (const fields = new Fields(body ?? new Uint8Array(0), "MP4 index"); fields.left >= 8;) {
    const header = readBoxHeader(fields);
    const child = fields.bytes(Math.min(header.size, fields.left));
    if (header.type === type) found.push(child);
  }
  return found;
}

/** The body of the first box down a path such as `"mdia/minf/stbl"`. */
export function box(body: Uint8Array | undefined, path: string): Uint8Array | undefined {
  return path.split("/").reduce((parent, type) => boxes(parent, type)[0], body);
}

/** The fields of a box that starts with a version and flags, and that must be there. */
export function fullBox(
  parent: Uint8Array | undefined,
  path: string,
): { version: number; flags: number; fields: Fields } {
  const body = box(parent, path);
  if (!body) throw corrupt(`its MP4 index has no ${path.slice(-4)} box`);
  const fields = new Fields(body, `${path.slice(-4)} box`);
  const word = fields.u32();
  return { version: word >>> 24, flags: word & 0xffffff, fields };
}

/** The field after the two times in mvhd, mdhd and tkhd: a time scale, or a track's ID. */
export function afterTimes(parent: Uint8Array, path: string): number {
  const { version, fields } = fullBox(parent, path);
  return fields.skip(version === 1 ? 16 : 8).u32();
}
