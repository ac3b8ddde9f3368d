/**
 * Turns the bytes of any supported format into blocks of PCM.
 *
 * The format is told from the first bytes (sniff.ts). Its container lists the audio streams, some of those are chosen
 * (programme/choose.ts), and the container then gives their packets. A `Track` passes one stream's packets to its
 * codec, and trims the encoder's delay and padding. Several streams are joined side by side into one programme.
 * Everything is a generator, so only a little of the file is in memory at a time.
 */

import { LoudnessError, messageOf } from "../errors.ts";
import type { Decoding } from "./bytes/decoding.ts";
import { noDecoder, notAudio, UnreadableError } from "./bytes/refusals.ts";
import type { Blocks } from "./codecs/audio.ts";
import { type AudioStream, type Container, ONLY_STREAM, type Pieces } from "./containers/container.ts";
import { openRaw, type RawFormat } from "./containers/raw.ts";
import { openWav } from "./containers/wav/wav.ts";
import type { FormatName } from "./format_names.ts";
import { identify } from "./sniff.ts";
import { Track } from "./track.ts";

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
  ac3: async () => (await import("./containers/ac3.ts")).openBareAc3,
  transport: async () => (await import("./containers/transport/transport.ts")).openTransport,
  mxf: async () => (await import("./containers/mxf/mxf.ts")).openMxf,
};

/** Reads a file as far as the list of its streams. Its format is told by its content unless it is `raw`. */
export async function openContainer(decoding: Decoding, raw?: RawFormat): Promise<Container> {
  if (raw) return openRaw(decoding, raw);
  const sniffed = await identify(decoding.reader);
  if (!sniffed) {
    throw new UnreadableError(
      "The file is not in a known audio format: " +
        "WAV, AIFF, CAF, FLAC, MP3, AAC, AC-3, Ogg, WebM, Matroska, MP4, MPEG-TS or MXF.",
    );
  }
  if ("notAudio" in sniffed) throw notAudio(sniffed.notAudio);
  if ("foreign" in sniffed) throw noDecoder(sniffed.foreign);
  const open = await OPENERS[sniffed.format]();
  return open(decoding);
}

/** Decodes the streams of `container` that were `asked` for or are chosen, side by side. See `chooseStreams`. */
export async function decode(
  container: Container,
  asked: readonly number[] | undefined,
  mayJoin: boolean,
  decoding: Decoding,
): Promise<{ streams: AudioStream[]; blocks: Blocks }> {
  const { streams } = container;
  if (streams.length === 1 && !asked) {
    return { streams: [...streams], blocks: await decodeOne(container, ONLY_STREAM, decoding) };
  }
  const { chooseStreams } = await import("./programme/choose.ts");
  const choice = chooseStreams(streams, asked, mayJoin, decoding);
  const chosen = choice.numbers.map((number) => streams[number - 1]);
  if (chosen.length === 1) return { streams: chosen, blocks: await decodeOne(container, choice.numbers[0], decoding) };
  const blocks = decodePieces(container.read(choice.numbers), decoding);
  const { joinStreams } = await import("./programme/join.ts");
  return { streams: chosen, blocks: joinStreams(blocks, choice, decoding) };
}

/** One stream is sought in, if its audio is wanted from later than its start. What is skipped shows as a gap. */
async function decodeOne(container: Container, stream: number, decoding: Decoding): Promise<Blocks> {
  const { range, part } = decoding.request;
  const start = range?.start ?? 0;
  if (start === 0 || part) return decodePieces(container.read([stream]), decoding);
  const { skipPackets } = await import("./seeker.ts");
  const tracks = new Map<number, Track>();
  const pieces = skipPackets(container.read([stream], start), () => tracks.get(stream)!.timestampAt(start));
  return decodePieces(pieces, decoding, tracks);
}

/** Decodes the streams that `pieces` are of. `tracks` holds those that are open. */
async function* decodePieces(pieces: Pieces, decoding: Decoding, tracks: Map<number, Track> = new Map()): Blocks {
  try {
    for await (const piece of pieces) {
      const track = tracks.get(piece.stream)!;
      if (piece.kind === "packets") {
        yield* track.add(piece);
      } else if (piece.kind === "start") {
        tracks.set(piece.stream, await Track.open(piece, decoding));
      } else if (piece.kind === "end") {
        yield* track.finish(piece);
        tracks.delete(piece.stream);
        track.close();
      } else {
        const { decodeUnframed } = await import("./codecs/flac/unframed.ts");
        yield* decodeUnframed(piece.info, piece.from, decoding);
      }
    }
  } catch (cause) {
    if (cause instanceof LoudnessError) throw cause;
    // The codec libraries trap on some damage.
    throw new LoudnessError("corrupt-file", `The audio cannot be decoded: ${messageOf(cause)}`, { cause });
  } finally {
    for (const track of tracks.values()) track.close();
  }
}
