/** Bytes of any supported format to blocks of PCM. */

import { LoudnessError, messageOf } from "../errors.ts";
import type { Decoding } from "./bytes/decoding.ts";
import type { ByteReader } from "./bytes/reader.ts";
import { noDecoder, UnreadableError } from "./bytes/refusals.ts";
import { skipId3 } from "./bytes/tags.ts";
import { chooseStreams } from "./choose.ts";
import type { Blocks } from "./codecs/audio.ts";
import { type Container, ONLY_STREAM } from "./containers/container.ts";
import { openRaw, type RawFormat } from "./containers/raw.ts";
import { openWav } from "./containers/wav/wav.ts";
import { type FormatName, MAGIC_BYTES, SEARCH_BYTES, sniffContent, type Sniffed, sniffMagic } from "./sniff.ts";
import { decodePieces } from "./track.ts";

type Reader = (decoding: Decoding) => Blocks | Promise<Container>;

/** A reader is loaded only when a file needs it, but for WAV, where loading it late would be most of the time. */
const READERS: Record<FormatName, () => Reader | Promise<Reader>> = {
  wav: () => openWav,
  aiff: async () => (await import("./containers/aiff.ts")).openAiff,
  caf: async () => (await import("./containers/caf.ts")).openCaf,
  flac: async () => (await import("./containers/flac.ts")).openNativeFlac,
  ogg: async () => (await import("./containers/ogg/ogg.ts")).openOgg,
  matroska: async () => (await import("./containers/matroska/matroska.ts")).openMatroska,
  mp4: async () => (await import("./containers/mp4/mp4.ts")).decodeMp4,
  mpeg: async () => (await import("./containers/mpeg/mpeg.ts")).openMpeg,
  adts: async () => (await import("./containers/adts.ts")).openAdts,
};

/** Says what a file is, and leaves the reader at its start, after any ID3 tags. */
export async function identify(reader: ByteReader): Promise<Sniffed | undefined> {
  await skipId3(reader);
  const head = await reader.peek(MAGIC_BYTES);
  if (head.length === 0) return { notAudio: reader.position > 0 ? "only a tag" : "empty" };
  return sniffMagic(head) ?? sniffContent(await reader.peek(SEARCH_BYTES));
}

/** Decodes a file, whose format is told by its content unless it is `raw`. */
export async function* decode(decoding: Decoding, raw?: RawFormat): Blocks {
  if (raw) return yield* decodePieces(openRaw(decoding, raw).read([ONLY_STREAM]), decoding);
  const sniffed = await identify(decoding.reader);
  if (!sniffed) {
    throw new UnreadableError(
      "The file is not in a known audio format: WAV, AIFF, CAF, FLAC, MP3, Ogg, WebM, Matroska or MP4.",
    );
  }
  if ("notAudio" in sniffed) {
    throw new LoudnessError("unsupported-format", `There is no audio: the file is ${sniffed.notAudio}.`);
  }
  if ("foreign" in sniffed) throw noDecoder(sniffed.foreign);
  const read = await READERS[sniffed.format]();
  try {
    const opened = await read(decoding);
    if ("streams" in opened) yield* decodePieces(opened.read(chooseStreams(opened.streams, decoding)), decoding);
    else yield* opened;
  } catch (cause) {
    if (cause instanceof LoudnessError) throw cause;
    // The codec libraries trap on some damage.
    throw new LoudnessError("corrupt-file", `The audio cannot be decoded: ${messageOf(cause)}`, { cause });
  }
}
