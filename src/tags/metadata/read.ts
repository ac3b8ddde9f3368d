/** Reads all that a file says beside its audio. Nothing here stops the audio from being written. */

import { LoudnessError } from "../../errors.ts";
import { MAX_ELEMENT_BYTES } from "../../formats/bytes/budget.ts";
import { Fields } from "../../formats/bytes/fields.ts";
import { BLOCK_TYPE, FLAC_MASKS, parseMetadata, readBlockHeader } from "../../formats/codecs/flac/metadata.ts";
import { RIFF } from "../../formats/containers/wav/chunks.ts";
import { parseWaveFormat } from "../../formats/containers/wav/description.ts";
import { TAGGED_WITH_APE } from "../../formats/sniff.ts";
import type { ByteReader } from "../../io/reader.ts";
import { type ByteInput, ioError } from "../../io/sources.ts";
import { withReaderOf } from "../../io/with_reader.ts";
import { ID3_ID } from "../chunks.ts";
import {
  type ChunkLayout,
  type FlacLayout,
  type Layout,
  type OggLayout,
  readChunk,
  readFlacBlock,
  readLayout,
} from "../layout.ts";
import { readRange } from "../splice.ts";
import { addComments, parsePicture } from "./comments.ts";
import { addId3 } from "./id3.ts";
import { addApe, addId3v1, addMissing, AIFF_TEXTS, readLesserChunks } from "./lesser.ts";
import { emptyMetadata, isStale, type Metadata, nameOfChunk } from "./metadata.ts";
import { addMp4 } from "./mp4.ts";

/** What a new file writes for itself, and padding, checksums and drawings of the old samples. */
// deno-fmt-ignore
const REMADE_CHUNKS = [
  "fmt ", "fact", "data", "ds64", "JUNK", "junk", "PAD ", "FLLR", "elm1", "minf", "levl", "PEAK", "MD5 ", "ovwf", "LGWV",
  "DGDA", "rgad", "COMM", "SSND", "FVER", "CHAN",
];

async function addChunks(metadata: Metadata, reader: ByteReader, layout: ChunkLayout): Promise<void> {
  const isRiff = layout.dialect === RIFF;
  for (const chunk of layout.chunks) {
    const { id, size } = chunk;
    const read = (): Promise<Uint8Array> => readChunk(reader, chunk);
    if (id === "fmt " && isRiff) metadata.channelMask = parseWaveFormat(await read(), "le").channelMask;
    if (REMADE_CHUNKS.includes(id) || id in AIFF_TEXTS) continue;
    if (ID3_ID.test(id) && !metadata.id3) await addId3(metadata, await read());
    else if (isRiff && !ID3_ID.test(id) && size <= MAX_ELEMENT_BYTES) metadata.chunks.push({ id, body: await read() });
    else metadata.unread.push(nameOfChunk(id));
  }
  addMissing(metadata, await readLesserChunks(reader, layout));
}

function addFlacBlock(metadata: Metadata, type: number, body: Uint8Array): void {
  if (type === BLOCK_TYPE.vorbisComment) addComments(metadata, body);
  else if (type === BLOCK_TYPE.picture) metadata.pictures.push(parsePicture(body));
  else if (type === BLOCK_TYPE.cuesheet) metadata.cuesheet = body;
  else if (type !== BLOCK_TYPE.padding && type !== BLOCK_TYPE.seektable) {
    metadata.unread.push(`a FLAC block of type ${type}`);
  }
}

async function addFlac(metadata: Metadata, reader: ByteReader, layout: FlacLayout): Promise<void> {
  const blocks = new Map<number, Uint8Array>();
  for (const block of layout.blocks) {
    const body = await readFlacBlock(reader, block);
    blocks.set(block.type, body);
    if (block.type !== BLOCK_TYPE.streaminfo) addFlacBlock(metadata, block.type, body);
  }
  const { channelMask, channelCount } = parseMetadata(blocks);
  metadata.channelMask = channelMask ?? FLAC_MASKS[channelCount - 1];
}

function addOgg(metadata: Metadata, { mapping, packets }: OggLayout): void {
  for (const packet of packets.slice(1)) {
    const body = packet.subarray(mapping!.commentsAt);
    if (mapping!.codec === "flac") addFlacBlock(metadata, readBlockHeader(new Fields(packet, "metadata")).type, body);
    else addComments(metadata, body);
  }
}

/** Tags outside the format add what its own have not said. */
async function addOuterTags(metadata: Metadata, reader: ByteReader, layout: Layout): Promise<void> {
  const [leading] = layout.leading;
  const isBare = metadata.tags.length + metadata.pictures.length === 0;
  if (leading && isBare) await addId3(metadata, await readRange(reader, leading, "tag"));
  else if (leading) metadata.unread.push("the ID3 tag before the audio");
  for (const tag of layout.trailing) {
    const bytes = await readRange(reader, tag, "tag");
    if (tag.kind === "ape") addApe(metadata, bytes);
    if (tag.kind === "id3v1") addId3v1(metadata, bytes);
    if (tag.kind === "lyrics3") metadata.unread.push("the Lyrics3 tag");
  }
}

/** The formats that have no tags but those outside them. */
const BARE_FORMATS = ["mpeg", "adts", "ac3", ...TAGGED_WITH_APE];

/** What `unread` holds for a container whose tags are not read here. */
export const FOREIGN_TAGS = "any tags of its container";

async function addAll(metadata: Metadata, reader: ByteReader): Promise<void> {
  const layout = await readLayout(reader);
  const { format } = layout;
  const sniffed = { format: undefined, foreign: "", ...layout.sniffed };
  if (format?.kind === "flac") await addFlac(metadata, reader, format);
  else if (format?.kind === "ogg") addOgg(metadata, format);
  else if (format?.kind === "mp4") addMp4(metadata, format.moov);
  else if (format) await addChunks(metadata, reader, format);
  else if (!BARE_FORMATS.includes(sniffed.format ?? sniffed.foreign)) metadata.unread.push(FOREIGN_TAGS);
  await addOuterTags(metadata, reader, layout);
}

/** `input` must be able to seek. */
export async function readMetadata(input: Pick<ByteInput, "open">, signal?: AbortSignal): Promise<Metadata> {
  const metadata = emptyMetadata();
  try {
    await withReaderOf(input, (reader) => addAll(metadata, reader), signal);
  } catch (error) {
    signal?.throwIfAborted();
    if (!(error instanceof LoudnessError) || error.code === "io") throw ioError(error);
    metadata.unread.push("tags that are damaged");
  }
  return { ...metadata, tags: metadata.tags.filter(({ name }) => !isStale(name)) };
}
