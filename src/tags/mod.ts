/**
 * ReplayGain and Opus gain tags, read and spliced: bytes in, bytes out, on every runtime.
 *
 * @module
 */

import { invalidOption } from "../errors.ts";
import { concat } from "../io/reader.ts";
import { type ByteInput, type FileBytes, toByteInput } from "../io/sources.ts";
import { holdIfStream, withReaderOf } from "../io/with_reader.ts";
import { checkGains, fieldsOf, gainsOf, type GainTags } from "./gains.ts";
import { spliced } from "./splice.ts";
import { checkStyle, schemesFor, type TagStyle } from "./style.ts";
import { openTaggedFile } from "./tagged_file.ts";

export type { FileBytes } from "../io/sources.ts";
export type { GainTags } from "./gains.ts";
export type { TagStyle } from "./style.ts";

/** The longest array that Node 20 can make. A tagged copy of a longer stream could not be returned. */
const MAX_STREAM_BYTES = 2 ** 32;

/** A file's bytes. A response or a stream is held in memory whole, up to 4 GiB. */
export type TagSource = FileBytes;

/**
 * The gains that a file states, in any of its tags and in any letter case. What it does not state is absent.
 *
 * @example
 * ```ts ignore
 * import { readGainTags } from "@kweight/loudness/tags";
 *
 * const { trackGain, albumGain } = await readGainTags(await Deno.readFile("track.flac"));
 * ```
 */
export async function readGainTags(source: TagSource): Promise<GainTags> {
  const { fields, scheme } = await withReaderOf(await seekable(source), openTaggedFile);
  return gainsOf(fields, scheme);
}

/**
 * A copy of a file that has `gains` in place of all its gain tags, and is otherwise the same. Where the tag that
 * gets them would hide the titles in another, it gets copies of those too. `{}` removes both. It throws
 * `unsupported-format` for a format that gets no tags, and `corrupt-file` for a file that cannot be changed safely.
 *
 * @example
 * ```ts
 * import { readGainTags, writeGainTags } from "@kweight/loudness/tags";
 * import assert from "node:assert/strict";
 *
 * const header = "RIFF\x26\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\0\x7d\0\0\x02\0\x10\0";
 * const wav = new TextEncoder().encode(`${header}data\x02\0\0\0\0\0`);
 *
 * const tagged = await writeGainTags(wav, { trackGain: -6.5, trackPeak: 0.98 });
 * assert.deepEqual(await readGainTags(tagged), { trackGain: -6.5, trackPeak: 0.98 });
 * assert.deepEqual(await writeGainTags(tagged, {}), wav);
 * ```
 */
export async function writeGainTags(
  source: TagSource,
  gains: GainTags,
  style: TagStyle = {},
): Promise<Uint8Array<ArrayBuffer>> {
  checkGains(gains);
  checkStyle(style);
  const original = await seekable(source);
  const pieces: Uint8Array[] = [];
  await withReaderOf(original, async (reader) => {
    const file = await openTaggedFile(reader);
    const fields = schemesFor(file, style).flatMap((scheme) => fieldsOf(gains, scheme, style.lowercase));
    const splices = file.holds(fields) ? [] : file.splice(fields);
    await withReaderOf(original, async (copier) => {
      for await (const piece of spliced(copier, splices)) pieces.push(piece);
    });
  });
  return concat(pieces);
}

/** The bytes that this input gives are never overwritten, so they may be kept. */
async function seekable(source: TagSource): Promise<ByteInput> {
  const input = toByteInput(source);
  if (!input) throw invalidOption("The source", "a file's bytes", source);
  return await holdIfStream(input, MAX_STREAM_BYTES);
}
