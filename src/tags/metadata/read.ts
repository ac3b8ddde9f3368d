/** Reads all that a file says beside its audio. Nothing here stops the audio from being written. */

import { LoudnessError } from "../../errors.ts";
import { MAX_ELEMENT_BYTES, readElement } from "../../formats/bytes/budget.ts";
import { Decoding } from "../../formats/bytes/decoding.ts";
import { Fields } from "../../formats/bytes/fields.ts";
import { SYNC_BYTE } from "../../formats/codecs/flac/frame_header.ts";
import { BLOCK_TYPE, FLAC_MASKS, parseMetadata, readBlockHeader } from "../../formats/codecs/flac/metadata.ts";
import { walkAiff } from "../../formats/containers/aiff.ts";
import type { Chunk } from "../../formats/containers/chunks.ts";
import { walkMetadata } from "../../formats/containers/flac.ts";
import { mappingOf } from "../../formats/containers/ogg/mappings.ts";
import { PacketJoiner } from "../../formats/containers/ogg/packets.ts";
import { type Page, walkPages } from "../../formats/containers/ogg/pages.ts";
import { dialectAt, RIFF, walkWave } from "../../formats/containers/wav/chunks.ts";
import { parseWaveFormat } from "../../formats/containers/wav/description.ts";
import type { FormatName } from "../../formats/format_names.ts";
import { identify, TAGGED_WITH_APE } from "../../formats/sniff.ts";
import { Pacer } from "../../io/pacer.ts";
import type { ByteReader } from "../../io/reader.ts";
import { type ByteInput, ioError, openInput } from "../../io/sources.ts";
import { AFTER_CHUNKS, CHUNK_ID, ID3_ID } from "../chunks.ts";
import { looseText } from "../id3/text.ts";
import { findLeadingTags, findTrailingTags } from "../outer.ts";
import { readRange } from "../splice.ts";
import { addComments, parsePicture } from "./comments.ts";
import { addId3 } from "./id3.ts";
import { addApe, addId3v1, addMissing, AIFF_TEXTS, tagsInInfoList } from "./lesser.ts";
import { emptyMetadata, isInfoList, isStale, type Metadata, nameOfChunk, type Tag } from "./metadata.ts";
import { addMp4 } from "./mp4.ts";

/** What a new file writes for itself, and padding, checksums and drawings of the old samples. */
// deno-fmt-ignore
const REMADE_CHUNKS = [
  "fmt ", "fact", "data", "ds64", "JUNK", "junk", "PAD ", "FLLR", "elm1", "minf", "levl", "PEAK", "MD5 ", "ovwf", "LGWV",
  "DGDA", "rgad", "COMM", "SSND", "FVER", "CHAN",
];

async function addChunks(
  metadata: Metadata,
  reader: ByteReader,
  walk: AsyncIterable<Chunk>,
  isRiff: boolean,
): Promise<void> {
  const lesser: Tag[] = [];
  for await (const { id, bodyAt, size } of walk) {
    if (!CHUNK_ID.test(id) || AFTER_CHUNKS.test(id) || bodyAt + size > reader.size!) break;
    const read = (): Promise<Uint8Array> => readRange(reader, { start: bodyAt, end: bodyAt + size }, `${id} chunk`);
    if (id === "fmt " && isRiff) metadata.channelMask = parseWaveFormat(await read(), "le").channelMask;
    if (REMADE_CHUNKS.includes(id)) continue;
    if (ID3_ID.test(id) && !metadata.id3) await addId3(metadata, await read());
    else if (id in AIFF_TEXTS) lesser.push({ name: AIFF_TEXTS[id], value: looseText(await read()) });
    else if (isRiff && !ID3_ID.test(id) && size <= MAX_ELEMENT_BYTES) metadata.chunks.push({ id, body: await read() });
    else metadata.unread.push(nameOfChunk(id));
  }
  for (const { body } of metadata.chunks.filter(isInfoList)) lesser.push(...await tagsInInfoList(body, RIFF));
  addMissing(metadata, lesser);
}

async function addWave(metadata: Metadata, reader: ByteReader): Promise<void> {
  const dialect = await dialectAt(reader);
  await addChunks(metadata, reader, walkWave(reader, dialect), dialect === RIFF);
}

function addFlacBlock(metadata: Metadata, type: number, body: Uint8Array): void {
  if (type === BLOCK_TYPE.vorbisComment) addComments(metadata, body);
  else if (type === BLOCK_TYPE.picture) metadata.pictures.push(parsePicture(body));
  else if (type === BLOCK_TYPE.cuesheet) metadata.cuesheet = body;
  else if (type !== BLOCK_TYPE.padding && type !== BLOCK_TYPE.seektable) {
    metadata.unread.push(`a FLAC block of type ${type}`);
  }
}

async function addFlac(metadata: Metadata, reader: ByteReader): Promise<void> {
  const blocks = new Map<number, Uint8Array>();
  for await (const { type, size } of walkMetadata(reader)) {
    const body = await readElement(reader, size, "metadata");
    blocks.set(type, body);
    if (type !== BLOCK_TYPE.streaminfo) addFlacBlock(metadata, type, body);
  }
  const { channelMask, channelCount } = parseMetadata(blocks);
  metadata.channelMask = channelMask ?? FLAC_MASKS[channelCount - 1];
}

/** Those of the first audio stream. */
async function addOgg(metadata: Metadata, reader: ByteReader): Promise<void> {
  const joiner = new PacketJoiner();
  let first: Page | undefined;
  for await (const page of walkPages(new Decoding(reader))) {
    if (!first && mappingOf(page)) first = page;
    if (!first || page === first || page.serial !== first.serial) continue;
    const { codec, commentsAt } = mappingOf(first)!;
    for (const packet of joiner.add(page).packets) {
      if (codec !== "flac") return addComments(metadata, packet.subarray(commentsAt));
      if (packet[0] === SYNC_BYTE) return;
      addFlacBlock(metadata, readBlockHeader(new Fields(packet, "metadata")).type, packet.subarray(commentsAt));
    }
  }
}

/** Tags outside the format add what its own have not said. */
async function addOuterTags(metadata: Metadata, reader: ByteReader): Promise<void> {
  const [leading] = await findLeadingTags(reader, 0);
  const isBare = metadata.tags.length + metadata.pictures.length === 0;
  if (leading && isBare) await addId3(metadata, await readRange(reader, leading, "tag"));
  else if (leading) metadata.unread.push("the ID3 tag before the audio");
  for (const tag of await findTrailingTags(reader, leading?.end ?? 0)) {
    const bytes = await readRange(reader, tag, "tag");
    if (tag.kind === "ape") addApe(metadata, bytes);
    if (tag.kind === "id3v1") addId3v1(metadata, bytes);
    if (tag.kind === "lyrics3") metadata.unread.push("the Lyrics3 tag");
  }
}

const READERS: Partial<Record<FormatName, (metadata: Metadata, reader: ByteReader) => Promise<void>>> = {
  wav: addWave,
  aiff: (metadata, reader) => addChunks(metadata, reader, walkAiff(reader), false),
  flac: addFlac,
  ogg: addOgg,
  mp4: addMp4,
};

/** The formats that have no tags but those outside them. */
const BARE_FORMATS = ["mpeg", "adts", "ac3", ...TAGGED_WITH_APE];

/** What `unread` holds for a container whose tags are not read here. */
export const FOREIGN_TAGS = "any tags of its container";

async function addAll(metadata: Metadata, reader: ByteReader): Promise<void> {
  const sniffed = { format: undefined, foreign: "", ...await identify(reader) };
  const addOwn = sniffed.format ? READERS[sniffed.format] : undefined;
  if (addOwn) await addOwn(metadata, reader);
  else if (!BARE_FORMATS.includes(sniffed.format ?? sniffed.foreign)) metadata.unread.push(FOREIGN_TAGS);
  await addOuterTags(metadata, reader);
}

/** `input` must be able to seek. */
export async function readMetadata(input: ByteInput, signal?: AbortSignal): Promise<Metadata> {
  const metadata = emptyMetadata();
  const source = openInput(input);
  try {
    await addAll(metadata, new Pacer({ signal }).readerOf(source));
  } catch (error) {
    signal?.throwIfAborted();
    if (!(error instanceof LoudnessError) || error.code === "io") throw ioError(error);
    metadata.unread.push("tags that are damaged");
  } finally {
    await source.close?.();
  }
  return { ...metadata, tags: metadata.tags.filter(({ name }) => !isStale(name)) };
}
