/**
 * All the places in one file that hold gains. Each place is a `Site`. One is the home, where the file's format keeps
 * its gains and new ones are written. Gains in any other site are strays, which are taken out. A change is given as
 * splices, so that every other byte is copied without being understood.
 */

import { LoudnessError } from "../errors.ts";
import { notAudio } from "../formats/bytes/refusals.ts";
import type { FormatName } from "../formats/format_names.ts";
import { TAGGED_WITH_APE } from "../formats/sniff.ts";
import type { ByteReader } from "../io/reader.ts";
import { copiesInApe, EMPTY_APE, gainsInApe, parseApe, rewriteApe } from "./ape.ts";
import { openChunkTags } from "./chunks.ts";
import { NO_TEXT, type TextFields } from "./copies.ts";
import { openFlacTags } from "./flac.ts";
import {
  asStrays,
  type GainField,
  isCueWithGains,
  mentionsGain,
  type NewField,
  type Scheme,
  statesFields,
} from "./gains.ts";
import { readHiddenText } from "./hidden_text.ts";
import { EMPTY_ID3, parseId3, rewriteId3 } from "./id3/tag.ts";
import { type Layout, readLayout } from "./layout.ts";
import { openMp4Tags } from "./mp4/mp4.ts";
import { findHeaderGains, headerSite } from "./musepack.ts";
import { openOggTags } from "./ogg.ts";
import type { OuterTag } from "./outer.ts";
import { type OwnTags, readRange, type Site, type Splice, type Splices, UntaggableError } from "./splice.ts";

export interface TaggedFile {
  /** The gains in all of its tags. */
  fields: GainField[];
  /** The names that its format prefers. */
  scheme: Scheme;
  /** Whether a cue sheet in its tags has gains of its own. */
  hasCueGains: boolean;
  /** Whether it already is as `splice` would make it, with gains that are right to `tolerance` dB. */
  holds(fields: readonly NewField[], tolerance?: number): boolean;
  /** Takes out all of its gain fields, and puts in `fields`. */
  splice(fields: readonly GainField[]): Splices;
}

const UNTAGGED: Partial<Record<FormatName, string>> = {
  caf: "CAF",
  matroska: "Matroska or WebM",
  adts: "bare AAC (ADTS)",
  ac3: "bare AC-3",
  mxf: "MXF",
  transport: "an MPEG transport stream",
};

/** A tag's bytes are empty if it is yet to be made. */
async function siteOf({ kind, start, end }: OuterTag, bytes: Uint8Array): Promise<Site> {
  if (kind === "ape") {
    const tag = bytes.length > 0 ? parseApe(bytes) : EMPTY_APE;
    return {
      fields: gainsInApe(tag),
      copies: copiesInApe(tag),
      hasCueGains: tag.items.some(({ key, stored }) => isCueWithGains(key, stored)),
      splice: (fields, text) => [{ start, end, bytes: rewriteApe(tag, fields, text) }],
    };
  }
  const tag = bytes.length > 0 ? await parseId3(bytes) : EMPTY_ID3;
  return {
    fields: [...tag.gains.values()],
    copies: tag.copies,
    splice: (fields, text) => [{ start, end, bytes: rewriteId3(tag, fields, text) }],
  };
}

/** A tag that is not the home of the gains is left alone, even if it is damaged, unless it may hold some. */
async function strayOf(tag: OuterTag, bytes: Uint8Array): Promise<Site[]> {
  if (tag.kind !== "ape" && tag.kind !== "id3v2") return [];
  try {
    const site = await siteOf(tag, bytes);
    if (site.fields.length === 0 && !mentionsGain(bytes)) return [];
    return [{ fields: asStrays(site.fields), splice: () => site.splice([], NO_TEXT) }];
  } catch (error) {
    if (error instanceof LoudnessError && !mentionsGain(bytes)) return [];
    throw error;
  }
}

async function sitesOf(reader: ByteReader, tags: readonly OuterTag[], home?: OuterTag): Promise<Site[]> {
  const sites: Site[] = [];
  for (const tag of tags) {
    const bytes = await readRange(reader, tag, "tag");
    sites.push(...tag === home ? [await siteOf(tag, bytes)] : await strayOf(tag, bytes));
  }
  return sites;
}

async function* spliceSites(
  sites: readonly Site[],
  fields: readonly GainField[],
  text: TextFields,
): AsyncGenerator<Splice> {
  for (const site of sites) yield* site.splice(fields, text);
}

/** What a file keeps its gains in: tags of its own format, or a kind of tag that stands outside it. */
async function openHome(reader: ByteReader, { sniffed, format }: Layout): Promise<OwnTags | "id3v2" | "ape"> {
  if (!sniffed) throw new LoudnessError("unsupported-format", "The file is not in a format that gets gain tags.");
  if ("notAudio" in sniffed) throw notAudio(sniffed.notAudio);
  if ("foreign" in sniffed) {
    if (TAGGED_WITH_APE.includes(sniffed.foreign)) return "ape";
    throw new UntaggableError(sniffed.foreign);
  }
  if (sniffed.format === "mpeg") return "id3v2";
  if (!format) throw new UntaggableError(UNTAGGED[sniffed.format]!);
  if (format.kind === "flac") return await openFlacTags(reader, format);
  if (format.kind === "ogg") return openOggTags(reader, format);
  return format.kind === "mp4" ? openMp4Tags(reader, format) : await openChunkTags(reader, format);
}

/** The outer tag that gets the gains. If the file has none yet, an empty one is added to its list. */
function placeHome(kind: "id3v2" | "ape", leading: OuterTag[], trailing: OuterTag[], size: number): OuterTag {
  const found = kind === "id3v2" ? leading[0] : trailing.findLast((tag) => tag.kind === kind);
  if (found) return found;
  const at = kind === "id3v2" ? 0 : trailing[0]?.start ?? size;
  const added = { kind, start: at, end: at };
  const list = kind === "id3v2" ? leading : trailing;
  list.unshift(added);
  return added;
}

/** `reader` must be able to seek, and is used again when the file is spliced. */
export async function openTaggedFile(reader: ByteReader): Promise<TaggedFile> {
  const layout = await readLayout(reader);
  const { sniffed, format, leading, trailing } = layout;
  const home = await openHome(reader, layout);
  const isMusepack = sniffed !== undefined && "foreign" in sniffed && sniffed.foreign === "Musepack";
  const header = isMusepack ? await findHeaderGains(reader, layout.start) : undefined;
  const body = typeof home === "string" ? undefined : home;
  const homeTag = typeof home === "string" ? placeHome(home, leading, trailing, reader.size!) : undefined;
  const before = await sitesOf(reader, leading, homeTag);
  const after = await sitesOf(reader, trailing, homeTag);
  const inner = header ? headerSite(header, after.flatMap((site) => site.fields)) : body;
  const sites = [...before, ...inner ? [inner] : [], ...after];

  const copies = sites.find((site) => site.copies)?.copies;
  const otherTags = [...leading, ...trailing].filter((tag) => tag !== homeTag);
  const hidden = copies && !copies.hasOwnText ? await readHiddenText(reader, otherTags, format) : NO_TEXT;
  const textBeside = (fields: readonly GainField[]): TextFields => fields.length > 0 ? hidden : NO_TEXT;
  const stated = sites.flatMap((site) => site.fields);
  return {
    fields: stated,
    scheme: body?.scheme ?? "replaygain",
    hasCueGains: sites.some((site) => site.hasCueGains),
    holds: (fields, tolerance) =>
      statesFields(stated, fields, tolerance) && (copies?.areCurrent(textBeside(fields)) ?? true),
    splice: (fields) => spliceSites(sites, fields, textBeside(fields)),
  };
}
