/** A container's packets to trimmed audio. */

import type { Decoding } from "./bytes/decoding.ts";
import { type Block, type Blocks, checkFormat, framesIn, sliceBlock } from "./codecs/audio.ts";
import type { Codec } from "./codecs/codec.ts";
import { copyBlock } from "./codecs/planes.ts";
import type { Cut, Edit, End, Packets, Start, UnitConfig } from "./containers/container.ts";
import type { GapFinder } from "./gaps.ts";
import { PacketBatch } from "./packet_batch.ts";

/** Seconds of padding are believed up to this, which is longer than any packet. */
const MAX_DISCARD = 1;
/** An edit that ends within this many seconds of its track was meant to end with it. */
const EDIT_SLACK = 0.002;

function openUnits({ format, units }: UnitConfig, decoding: Decoding): Codec {
  checkFormat(format);
  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      for (const packet of packets) {
        const excess = units.partial ? 0 : packet.length % units.unitBytes;
        if (excess > 0) decoding.findings.damaged("a packet that is not whole frames");
        yield { format, samples: units.decode(packet.subarray(0, packet.length - excess)) };
      }
    },
  };
}

/** Gathers one stream's packets, decodes them, and trims the encoder's delay and padding. It is done here alone. */
export class Track {
  readonly #stream: number;
  readonly #codec: Codec;
  readonly #decoding: Decoding;
  readonly #hasUnits: boolean;
  #gaps: GapFinder | undefined;
  /** The stretches that are still to be kept, the next one last. */
  readonly #edits: Edit[];
  readonly #editsEnd: number;
  /** No edit reaches past this. */
  #end = Infinity;
  readonly #waiting = new PacketBatch();
  /** Frames that have been decoded, and their rate. */
  #frames: number | undefined;
  #sampleRate = 0;

  private constructor(piece: Start, codec: Codec, decoding: Decoding) {
    this.#stream = piece.stream;
    this.#codec = codec;
    this.#decoding = decoding;
    this.#hasUnits = "units" in piece.config;
    const { start = codec.preSkip ?? 0, end = Infinity, edits = [{ start, end }] } = piece;
    this.#edits = edits.toReversed();
    this.#editsEnd = edits.at(-1)!.end;
  }

  static async open(piece: Start, decoding: Decoding): Promise<Track> {
    const { config } = piece;
    if ("units" in config) return new Track(piece, openUnits(config, decoding), decoding);
    decoding.budget.countDecoder();
    const { openCodec } = await import("./codecs/open.ts");
    return new Track(piece, await openCodec(config, decoding), decoding);
  }

  async *add(piece: Packets): Blocks {
    const { packets, time, cut, discard } = piece;
    if (time !== undefined && !this.#gaps) {
      const { GapFinder } = await import("./gaps.ts");
      this.#gaps = new GapFinder();
    }
    this.#gaps?.add(piece);
    if (this.#hasUnits) return yield* this.#decode(packets, cut);
    if (this.#waiting.isFull && !cut && packets.length > 0) yield* this.#decode(this.#waiting.take());
    for (const packet of packets) this.#waiting.add(packet);
    if (cut) yield* this.#decode(this.#waiting.take(), cut);
    if (discard) yield* this.#decodeAllBut(discard);
  }

  /** Decodes all that is left. */
  async *finish({ end = Infinity, statedEnd }: End): Blocks {
    this.#end = end;
    const packets = this.#waiting.take();
    const last = statedEnd === undefined ? [] : packets.splice(-1);
    yield* this.#decode(packets);
    const tail: Block[] = [];
    for await (const block of last.length > 0 ? this.#codec.decode(last) : []) tail.push(copyBlock(block));
    for await (const block of this.#codec.flush?.() ?? []) tail.push(copyBlock(block));
    if (statedEnd !== undefined && tail.length > 0) this.#weigh(statedEnd, tail[0].format.sampleRate);
    for (const block of tail) yield* this.#trim(block);
    const gaps = this.#gaps?.warning((this.#frames ?? 0) / this.#sampleRate);
    if (gaps) this.#decoding.findings.warn(gaps);
  }

  close(): void {
    this.#codec.close?.();
  }

  /** Only padding may be cut off the end, and that is in the last packet. Durations that end sooner are wrong. */
  #weigh(statedEnd: number, sampleRate: number): void {
    const isInLastPacket = Math.round(statedEnd * sampleRate) >= (this.#frames ?? 0);
    if (isInLastPacket) {
      this.#end = Math.min(this.#end, statedEnd);
    } else if (this.#editsEnd >= statedEnd - EDIT_SLACK && this.#edits.length === 0) {
      this.#decoding.findings.lost(
        "The packets' durations add up to less than their audio, and the edit list cuts off the rest.",
      );
    }
  }

  /** Decodes what waits, and leaves out its last `seconds`. */
  async *#decodeAllBut(seconds: number): Blocks {
    const packets = this.#waiting.take();
    const held: Block[] = [];
    let keptFrames = 0;
    for await (const block of packets.length > 0 ? this.#codec.decode(packets) : []) {
      if (held.length === 0) keptFrames = -Math.round(Math.min(seconds, MAX_DISCARD) * block.format.sampleRate);
      held.push(copyBlock(block));
      keptFrames += framesIn(block);
      while (held.length > 1 && framesIn(held[0]) <= keptFrames) {
        keptFrames -= framesIn(held[0]);
        yield* this.#trim(held.shift()!);
      }
    }
    for (const block of held) {
      yield* this.#trim(block, () => [0, Math.max(0, keptFrames)]);
      keptFrames -= framesIn(block);
    }
  }

  async *#decode(packets: readonly Uint8Array[], cut?: Cut): Blocks {
    if (packets.length === 0) return;
    for await (const block of this.#codec.decode(packets)) {
      for (const kept of this.#trim(block, cut)) yield kept;
    }
  }

  /** Gives at least one block, though it may be empty. */
  #trim(decoded: Block, cut?: Cut): Block[] {
    const { sampleRate, channelCount } = decoded.format;
    const toFrames = (seconds: number): number => Math.round(seconds * sampleRate);
    const block = cut ? sliceBlock(decoded, ...cut(framesIn(decoded), sampleRate)) : decoded;
    const before = this.#frames ?? toFrames(this.#codec.withheld ?? 0);
    const within = (seconds: number): number => Math.max(0, toFrames(Math.min(seconds, this.#end)) - before);
    this.#frames = before + framesIn(block);
    this.#sampleRate = sampleRate;
    const kept: Block[] = [];
    while (this.#edits.length > 0) {
      const { start, end } = this.#edits.at(-1)!;
      kept.push(sliceBlock(block, within(start), within(end)));
      if (toFrames(end) > this.#frames) break;
      this.#edits.pop();
    }
    if (kept.length === 0) kept.push(sliceBlock(block, 0, 0));
    const keptFrames = kept.reduce((sum, each) => sum + framesIn(each), 0);
    this.#decoding.budget.countSamples((framesIn(decoded) - keptFrames) * channelCount);
    this.#decoding.budget.earnDecoders(keptFrames / sampleRate);
    for (const each of kept) each.stream = this.#stream;
    return kept;
  }
}
