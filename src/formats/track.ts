/** A container's packets to trimmed audio. */

import { LoudnessError, messageOf } from "../errors.ts";
import type { Decoding } from "./bytes/decoding.ts";
import { type Block, type Blocks, checkFormat, framesIn, sliceBlock } from "./codecs/audio.ts";
import type { Codec } from "./codecs/codec.ts";
import type { Cut, End, Packets, Pieces, Start, UnitConfig } from "./containers/container.ts";

/** Packets are decoded this many at a time. */
const BATCH_PACKETS = 32;
const BATCH_BYTES = 256 * 1024;

function openUnits({ format, units }: UnitConfig, decoding: Decoding): Codec {
  checkFormat(format);
  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      for (const packet of packets) {
        const excess = units.partial ? 0 : packet.length % units.unitBytes;
        if (excess > 0) decoding.damaged("a packet that is not whole frames");
        yield { format, samples: units.decode(packet.subarray(0, packet.length - excess)) };
      }
    },
  };
}

/** Gathers one stream's packets, decodes them, and trims the encoder's delay and padding. It is done here alone. */
class Track {
  readonly #codec: Codec;
  readonly #decoding: Decoding;
  readonly #packetsAreLent: boolean;
  /** Where the programme starts and ends, in seconds of decoded audio. */
  readonly #start: number;
  #end: number;
  #waiting: Uint8Array[] = [];
  #waitingBytes = 0;
  #frames: number | undefined;

  private constructor(piece: Start, codec: Codec, decoding: Decoding) {
    this.#codec = codec;
    this.#decoding = decoding;
    this.#packetsAreLent = "units" in piece.config;
    this.#start = piece.start ?? codec.preSkip ?? 0;
    this.#end = piece.end ?? Infinity;
  }

  static async open(piece: Start, decoding: Decoding): Promise<Track> {
    decoding.countDecoder();
    const { config } = piece;
    if ("units" in config) return new Track(piece, openUnits(config, decoding), decoding);
    const { openCodec } = await import("./codecs/open.ts");
    return new Track(piece, await openCodec(config, decoding), decoding);
  }

  async *add({ packets, cut }: Packets): Blocks {
    const isFull = this.#waiting.length >= BATCH_PACKETS || this.#waitingBytes >= BATCH_BYTES;
    if (isFull && !cut) yield* this.#decodeWaiting();
    for (const packet of packets) {
      this.#waiting.push(packet);
      this.#waitingBytes += packet.length;
    }
    if (cut || this.#packetsAreLent) yield* this.#decodeWaiting(cut);
  }

  /** Decodes all that is left. */
  async *finish({ end = Infinity }: End): Blocks {
    this.#end = Math.min(this.#end, end);
    yield* this.#decodeWaiting();
    for await (const block of this.#codec.flush?.() ?? []) yield this.#trim(block);
  }

  close(): void {
    this.#codec.close?.();
  }

  async *#decodeWaiting(cut?: Cut): Blocks {
    const packets = this.#waiting;
    if (packets.length === 0) return;
    this.#waiting = [];
    this.#waitingBytes = 0;
    for await (const block of this.#codec.decode(packets)) yield this.#trim(block, cut);
  }

  #trim(decoded: Block, cut?: Cut): Block {
    const { sampleRate, channelCount } = decoded.format;
    const toFrames = (seconds: number): number => Math.round(seconds * sampleRate);
    const block = cut ? sliceBlock(decoded, ...cut(framesIn(decoded), sampleRate)) : decoded;
    const before = this.#frames ?? toFrames(this.#codec.withheld ?? 0);
    this.#frames = before + framesIn(block);
    const from = Math.max(0, toFrames(this.#start) - before);
    const to = Math.max(0, toFrames(this.#end) - before);
    const kept = sliceBlock(block, from, to);
    this.#decoding.trimmedSamples += (framesIn(decoded) - framesIn(kept)) * channelCount;
    this.#decoding.earnDecoders(framesIn(kept) / sampleRate);
    return kept;
  }
}

/** Decodes the streams that `pieces` are of. */
export async function* decodePieces(pieces: Pieces, decoding: Decoding): Blocks {
  const tracks = new Map<number, Track>();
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
        yield* decodeUnframed(piece.info, decoding);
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
