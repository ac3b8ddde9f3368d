/** RIFF, RIFX, RF64, BW64 and Wave64. */

import type { Decoding } from "../../bytes/decoding.ts";
import { ascii, Fields, has } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";
import { isTag } from "../../bytes/tags.ts";
import type { Blocks } from "../../codecs/audio.ts";
import { readUnits } from "../units.ts";
import { describeWave } from "./description.ts";

/** What programs that write to a pipe leave as the size. sox rounds its own down to a whole frame. */
const isPlaceholder = (size: number): boolean =>
  size === 0xffffffff || size === 0x7fffffff || size === 0x80000000 || (size <= 0x7ffff000 && size > 0x7fffee00);
/** Fewer unexplained bytes than this after the audio are taken for junk. */
const JUNK_BYTES = 4096;
const MAX_TRAILING_CHUNK = 2 ** 28;

interface Dialect {
  order: "le" | "be";
  /** Wave64 has 16-byte names, 64-bit sizes that include the header, and 8-byte alignment. */
  wide: boolean;
}

function parseHeader(bytes: Uint8Array, { order, wide }: Dialect): { id: string; size: number } | undefined {
  if (bytes.length < (wide ? 24 : 8)) return undefined;
  const fields = new Fields(bytes, "chunk header", order);
  const id = fields.code();
  return { id, size: wide ? fields.skip(12).i64() - 24 : fields.u32() };
}

/** Whether `bytes` start a chunk or tag, rather than more audio. */
function startsChunk(bytes: Uint8Array, dialect: Dialect): boolean {
  const header = parseHeader(bytes, dialect);
  return isTag(bytes) ||
    (!!header && /^[\w ]{4}$/.test(header.id) && header.size >= 0 && header.size < MAX_TRAILING_CHUNK);
}

/** Audio that goes on past its stated size: a recording that was never finalised, or one that passed 4 GiB. */
async function overflow(decoding: Decoding, dialect: Dialect, offset: number, size: number): Promise<number> {
  const after = (await decoding.reader.peek(offset + JUNK_BYTES)).subarray(offset);
  const padding = -size & (dialect.wide ? 7 : 1);
  if (after.length < (size === 0 ? 1 : JUNK_BYTES)) return 0;
  if (startsChunk(after, dialect) || startsChunk(after.subarray(padding), dialect)) return 0;
  if (size > 0) decoding.warn("The audio goes on past the size in the WAV header; all of it was measured.");
  return size === 0 || dialect.wide ? Infinity : 2 ** 32;
}

/** Walks the chunks after the audio. If they do not account for the rest of the file, audio may have been missed. */
async function checkTrailer(decoding: Decoding, dialect: Dialect, size: number): Promise<void> {
  const { reader } = decoding;
  const start = reader.position;
  for (let previous = size;;) {
    const padding = -previous & (dialect.wide ? 7 : 1);
    if (startsChunk((await reader.peek(padding + 24)).subarray(padding), dialect)) reader.advance(padding);
    const next = await reader.peek(JUNK_BYTES);
    if (next.length < JUNK_BYTES || isTag(next)) return;
    const header = startsChunk(next, dialect) && parseHeader(next, dialect);
    if (!header || header.id === "data" || header.id === "RIFF") break;
    if (!await reader.skip((dialect.wide ? 24 : 8) + (previous = header.size))) break;
  }
  decoding.warn(`What follows the audio, from byte ${start} on, is not all tags; it was not measured.`);
}

export async function* decodeWav(decoding: Decoding): Blocks {
  const { reader } = decoding;
  const magic = ascii(await reader.peek(4), 0, 4);
  const dialect: Dialect = { order: magic === "RIFX" ? "be" : "le", wide: magic === "riff" };
  await reader.skip(dialect.wide ? 40 : 12);
  let description: ReturnType<typeof describeWave> | undefined;
  let data: { start: number; size: number } | undefined;
  let longSize: number | undefined;
  let factFrames = 0;
  while (!description || !data) {
    const header = parseHeader(await reader.read(dialect.wide ? 24 : 8), dialect);
    if (!header) throw corrupt(`it has no ${description ? "data" : "fmt"} chunk`);
    const { id } = header;
    const start = reader.position;
    let { size } = header;
    if (id === "data") {
      if (longSize !== undefined && size === 0xffffffff) size = longSize;
      else if (!dialect.wide && isPlaceholder(size)) size = Infinity;
      data = { start, size: size < 0 || size > Number.MAX_SAFE_INTEGER ? Infinity : size };
      if (description) break;
      await reader.spool(decoding.maxBufferBytes);
    } else if (size < 0) throw corrupt("a chunk has a negative size");
    const body = id === "data" ? new Uint8Array(0) : await reader.peek(Math.min(size, 2048));
    if (id === "fmt ") description = describeWave(body, dialect.order, decoding);
    else if (id === "ds64") longSize = new Fields(body, "ds64 chunk", "le").skip(8).i64();
    else if (id === "fact" && size >= 4) factFrames = new Fields(body, "fact chunk", dialect.order).u32();
    await reader.seek(start + Math.max(0, size));
    // Some writers leave out the padding after a chunk of odd size.
    const padding = -size & (dialect.wide ? 7 : 1);
    const next = await reader.peek(4);
    if (dialect.wide || !(has(next, "data") || has(next, "fmt ") || has(next, "LIST"))) await reader.skip(padding);
  }

  const { format, codec } = description!;
  const { start, size } = data!;
  await reader.seek(start);
  if (codec === "mpeg") {
    return yield* (await import("../mpeg/mpeg.ts")).decodeMpeg(decoding, start + (size || Infinity));
  }
  const paddingFrames = Math.ceil(size / codec.unitBytes) * codec.unitFrames - factFrames;
  const end = yield* readUnits(decoding, format, codec, {
    bytes: size,
    frames: paddingFrames > 0 && paddingFrames < codec.unitFrames ? factFrames : undefined,
    more: (offset) => overflow(decoding, dialect, offset, size),
  });
  if (reader.position === end) await checkTrailer(decoding, dialect, size);
}
