/** A container's packets to trimmed audio. */

import { total } from "../total.ts";
import type { Decoding } from "./bytes/decoding.ts";
import { type Block, type Blocks, checkFormat, framesIn, sliceBlock } from "./codecs/audio.ts";
import type { Codec, CodecConfig } from "./codecs/codec.ts";
import { copyBlock } from "./codecs/planes.ts";
import { type Cut, type End, OUT_OF_STEP, type Packets, type Start, type UnitConfig } from "./containers/container.ts";
import { PacketBatch } from "./packet_batch.ts";
import { MIN_GAP_IN_STEP, MIN_GAP_SECONDS, Timestamps } from "./timestamps.ts";
import { Trimmer } from "./trimmer.ts";

/** Seconds of padding are believed up to this, which is longer than any packet. */
const MAX_DISCARD = 1;
/** An edit that ends within this many seconds of its track was meant to end with it. */
const EDIT_SLACK = 0.002;
/** These may still hold back up to so many seconds of the packets that they have been given. That is no gap. */
const LAGGING_DECODERS = ["webcodecs", "registered"];
const MAX_LAG_SECONDS = 0.5;
/** A packet that is no longer than this is silence, and says nothing of the encoder's bit rate. */
const SILENT_PACKET_BYTES = 12;

const EDIT_CUTS_AUDIO = "The packets' durations add up to less than their audio, and the edit list cuts off the rest.";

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

async function startCodec(config: Start["config"], decoding: Decoding): Promise<Codec> {
  if ("units" in config) return openUnits(config, decoding);
  decoding.budget.countDecoder();
  const { openCodec } = await import("./codecs/open.ts");
  return openCodec(config, decoding);
}

/** Gathers one stream's packets, decodes them, and trims the encoder's delay and padding. It is done here alone. */
export class Track {
  readonly #start: Start;
  readonly #decoding: Decoding;
  readonly #trimmer: Trimmer;
  readonly #waiting = new PacketBatch();
  #codec: Codec;
  #timestamps: Timestamps | undefined;
  #decodedPackets = 0;
  #decodedSeconds = 0;
  #hasDecoded = false;

  private constructor(piece: Start, codec: Codec, decoding: Decoding) {
    this.#start = piece;
    this.#codec = codec;
    this.#decoding = decoding;
    const { start = codec.preSkip ?? 0, end = Infinity, edits = [{ start, end }] } = piece;
    this.#trimmer = new Trimmer(edits);
    this.#trimmer.delay(piece.sought ?? 0);
  }

  static async open(piece: Start, decoding: Decoding): Promise<Track> {
    return new Track(piece, await startCodec(piece.config, decoding), decoding);
  }

  async *add(piece: Packets): Blocks {
    const { packets, time, endTime, lateBy, config, cut, discard } = piece;
    if (lateBy) this.#trimmer.delay(lateBy);
    if (config) yield* this.#changeCodec(config);
    const isDue = this.#waiting.isFull && !cut && packets.length > 0;
    if (isDue || this.#mayShowGap(time)) yield* this.#decode(this.#waiting.take());
    if (time !== undefined && this.#waiting.length === 0) this.#follow(time);
    if ("units" in this.#start.config) return yield* this.#decode(packets, cut);
    for (const packet of packets) this.#waiting.add(packet);
    if (cut) yield* this.#decode(this.#waiting.take(), cut, endTime);
    if (discard) yield* this.#decodeAllBut(discard);
  }

  /** Decodes all that is left. */
  async *finish({ end = Infinity, statedEnd }: End): Blocks {
    this.#trimmer.end = end;
    const packets = this.#waiting.take();
    const last = statedEnd === undefined ? [] : packets.splice(-1);
    yield* this.#decode(packets);
    const tail: Block[] = [];
    for await (const block of last.length > 0 ? this.#codec.decode(last) : []) tail.push(copyBlock(block));
    for await (const block of this.#codec.flush?.() ?? []) tail.push(copyBlock(block));
    if (statedEnd !== undefined && tail.length > 0) this.#weigh(statedEnd, tail);
    for (const block of tail) yield* this.#trim(block);
  }

  /** The timestamp of what is played at `seconds`, if packets before it may be left out without moving the clock. */
  timestampAt(seconds: number): number | undefined {
    const time = this.#trimmer.timeAt(seconds);
    if (time === undefined || this.#mayLag || "units" in this.#start.config) return undefined;
    return this.#timestamps?.timestampOf(time);
  }

  close(): void {
    this.#codec.close?.();
  }

  get #mayLag(): boolean {
    return LAGGING_DECODERS.includes(this.#decoding.findings.decoder);
  }

  async *#changeCodec(config: CodecConfig): Blocks {
    yield* this.#decode(this.#waiting.take());
    for await (const block of this.#codec.flush?.() ?? []) yield* this.#trim(block);
    const next = await startCodec(config, this.#decoding);
    this.#codec.close?.();
    this.#codec = next;
  }

  #mayShowGap(timestamp: number | undefined): boolean {
    if (timestamp === undefined || !this.#timestamps || this.#waiting.length === 0) return false;
    const secondsAPacket = this.#decodedPackets > 0 ? this.#decodedSeconds / this.#decodedPackets : undefined;
    return this.#timestamps.mayShowGap(timestamp, this.#trimmer.time, this.#waiting.length, secondsAPacket);
  }

  /** Takes the timestamp of the audio that is to be trimmed next. */
  #follow(timestamp: number): void {
    const trimmer = this.#trimmer;
    const { request: { keepsStep }, findings } = this.#decoding;
    if (!this.#timestamps) {
      // Edits that end before the first packet were not written for these timestamps.
      if (this.#start.editsFollowTimestamps && timestamp < trimmer.editsEnd) trimmer.startAt(timestamp);
      this.#timestamps = new Timestamps(timestamp, trimmer.time, keepsStep ? MIN_GAP_IN_STEP : MIN_GAP_SECONDS);
    }
    trimmer.skip(this.#timestamps.gapBefore(timestamp, trimmer.time, this.#mayLag ? MAX_LAG_SECONDS : undefined));
    if (keepsStep && this.#timestamps.hasFallenBehind) findings.warn(OUT_OF_STEP);
  }

  /** Only padding may be cut off the end, and that is in the last packet. Durations that end sooner are wrong. */
  #weigh(statedEnd: number, tail: readonly Block[]): void {
    const trimmer = this.#trimmer;
    const tailEnd = trimmer.time + total(tail.map((block) => framesIn(block) / block.format.sampleRate));
    // The sum of the durations holds a gap that was written as one long duration, but not one between two fragments.
    const withGaps = statedEnd + trimmer.time - this.#decodedSeconds - (this.#codec.withheld ?? 0);
    const end = withGaps <= tailEnd ? withGaps : statedEnd;
    if (trimmer.isAhead(end)) {
      trimmer.end = Math.min(trimmer.end, end);
    } else if (trimmer.editsEnd >= statedEnd - EDIT_SLACK && trimmer.isPastEdits) {
      this.#decoding.findings.lost(EDIT_CUTS_AUDIO);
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

  async *#decode(packets: readonly Uint8Array[], cut?: Cut, endTime?: number): Blocks {
    if (packets.length === 0) return;
    this.#decodedPackets += packets.length;
    let channelSeconds = 0;
    for await (const block of this.#codec.decode(packets)) {
      channelSeconds += block.format.channelCount * framesIn(block) / block.format.sampleRate;
      for (const kept of this.#trim(block, cut, endTime)) yield kept;
    }
    if (!("units" in this.#start.config)) this.#countCoded(packets, channelSeconds);
  }

  #countCoded(packets: readonly Uint8Array[], channelSeconds: number): void {
    const { coded } = this.#decoding;
    for (const { length } of packets) {
      if (length <= SILENT_PACKET_BYTES) continue;
      coded.bits += 8 * length;
      coded.channelSeconds += channelSeconds / packets.length;
    }
  }

  /** Gives at least one block, though it may be empty. */
  #trim(decoded: Block, cut?: Cut, endTime?: number): Block[] {
    const { sampleRate, channelCount } = decoded.format;
    const block = cut ? sliceBlock(decoded, ...cut(framesIn(decoded), sampleRate)) : decoded;
    const seconds = framesIn(block) / sampleRate;
    if (!this.#hasDecoded) this.#trimmer.skip(this.#codec.withheld ?? 0);
    if (endTime !== undefined) this.#follow(endTime - seconds);
    this.#hasDecoded = true;
    this.#decodedSeconds += seconds;
    const kept = this.#trimmer.trim(block);
    const keptFrames = kept.reduce((sum, each) => sum + framesIn(each), 0);
    this.#decoding.budget.countSamples((framesIn(decoded) - keptFrames) * channelCount);
    this.#decoding.budget.earnDecoders(keptFrames / sampleRate);
    for (const each of kept) each.stream = this.#start.stream;
    return kept;
  }
}
