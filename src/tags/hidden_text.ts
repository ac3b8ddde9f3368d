/** Reads the fields that a tag with nothing but gains would hide from players. */

import { utf8 } from "../formats/bytes/build.ts";
import { unlessUnreadable } from "../formats/bytes/refusals.ts";
import type { ByteReader } from "../io/reader.ts";
import type { TextFields } from "./copies.ts";
import { mentionsGain } from "./gains.ts";
import type { FormatLayout } from "./layout.ts";
import { addId3 } from "./metadata/id3.ts";
import { addApe, addId3v1, addMissing, readLesserChunks } from "./metadata/lesser.ts";
import { emptyMetadata, type Metadata, type Tag } from "./metadata/metadata.ts";
import type { OuterTag } from "./outer.ts";
import { readRange } from "./splice.ts";

/** In the order in which players prefer them. */
const READERS = new Map<OuterTag["kind"], (metadata: Metadata, bytes: Uint8Array) => void | Promise<void>>([
  ["id3v2", addId3],
  ["ape", addApe],
  ["id3v1", addId3v1],
]);
/** What every kind of tag allows. */
const FIELD_NAME = /^[ -<>-}]{2,64}$/;

/** A damaged tag shows nothing, so it is passed over. */
async function addUnlessDamaged(metadata: Metadata, read: () => Promise<Tag[]>): Promise<void> {
  addMissing(metadata, await unlessUnreadable(read) ?? []);
}

async function tagsIn(reader: ByteReader, tag: OuterTag): Promise<Tag[]> {
  const metadata = emptyMetadata();
  await READERS.get(tag.kind)!(metadata, await readRange(reader, tag, "tag"));
  return metadata.tags;
}

/** The fields of `others`, and of any lesser tags inside `format`. Each is taken from the best tag that has it. */
export async function readHiddenText(
  reader: ByteReader,
  others: readonly OuterTag[],
  format: FormatLayout | undefined,
): Promise<TextFields> {
  const metadata = emptyMetadata();
  if (format && "chunks" in format) await addUnlessDamaged(metadata, () => readLesserChunks(reader, format));
  for (const kind of READERS.keys()) {
    for (const tag of others.filter((other) => other.kind === kind)) {
      await addUnlessDamaged(metadata, () => tagsIn(reader, tag));
    }
  }
  const text = new Map<string, string[]>();
  for (const { name, value } of metadata.tags) {
    // A cue sheet may hold old gains, which must not spread.
    if (value === "" || !FIELD_NAME.test(name) || mentionsGain(utf8(`${name} ${value}`))) continue;
    const values = text.get(name) ?? [];
    text.set(name, values.includes(value) ? values : [...values, value]);
  }
  return text;
}
