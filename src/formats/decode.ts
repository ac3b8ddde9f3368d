/** Bytes of any supported format to blocks of PCM. */

import { LoudnessError } from "../errors.ts";
import type { Decoding } from "./bytes/decoding.ts";
import { noDecoder, UnreadableError } from "./bytes/refusals.ts";
import { chooseStreams } from "./choose.ts";
import type { Blocks } from "./codecs/audio.ts";
import type { Container } from "./containers/container.ts";
import { openRaw, type RawFormat } from "./containers/raw.ts";
import { openWav } from "./containers/wav/wav.ts";
import { type FormatName, identify } from "./sniff.ts";
import { decodePieces } from "./track.ts";

type Opener = (decoding: Decoding) => Promise<Container>;

/** A container's code is loaded only when a file needs it, but for WAV, where that would be most of the time. */
const OPENERS: Record<FormatName, () => Opener | Promise<Opener>> = {
  wav: () => openWav,
  aiff: async () => (await import("./containers/aiff.ts")).openAiff,
  caf: async () => (await import("./containers/caf.ts")).openCaf,
  flac: async () => (await import("./containers/flac.ts")).openNativeFlac,
  ogg: async () => (await import("./containers/ogg/ogg.ts")).openOgg,
  matroska: async () => (await import("./containers/matroska/matroska.ts")).openMatroska,
  mp4: async () => (await import("./containers/mp4/mp4.ts")).openMp4,
  mpeg: async () => (await import("./containers/mpeg/mpeg.ts")).openMpeg,
  adts: async () => (await import("./containers/adts.ts")).openAdts,
};

/** Reads a file as far as the list of its streams. Its format is told by its content unless it is `raw`. */
export async function openContainer(decoding: Decoding, raw?: RawFormat): Promise<Container> {
  if (raw) return openRaw(decoding, raw);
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
  const open = await OPENERS[sniffed.format]();
  return open(decoding);
}

/** Decodes the streams of `container` that are to be measured. */
export function decode(container: Container, decoding: Decoding): Blocks {
  const chosen = chooseStreams(container.streams, decoding);
  return decodePieces(container.read(chosen), decoding);
}
