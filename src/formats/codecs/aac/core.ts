/** The driver of the WebAssembly that decodes AAC-LC, which is also the core of HE-AAC. */

import { AAC_WASM } from "../../../generated/aac_wasm.ts";
import { BitFields } from "../../bytes/bits.ts";
import type { AudioFormat, Block } from "../audio.ts";
import { type DecoderExports, Instances, loadInput } from "../instances.ts";
import { PlaneGatherer } from "../planes.ts";
import { bandsAt } from "./bands.ts";
import type { AacConfig } from "./config.ts";
import { arrange, channelsOf, type ElementKey, type ProgramConfig, readProgramConfig } from "./layout.ts";
import * as at from "./memory.ts";
import { writeTables } from "./tables.ts";

interface Exports extends DecoderExports {
  configure(longBands: number, shortBands: number, longTnsBands: number, shortTnsBands: number): void;
  readBlock(start: number): number;
  synthesiseBlock(): void;
  blockHasSbr(): number;
  programConfigAt(): number;
  blockEnd(): number;
  protectedCount(): number;
}

/** A stretch of bits, of which a CRC covers `length`. */
export interface ProtectedBits {
  start: number;
  end: number;
  length: number;
}

type CoreConfig = Pick<AacConfig, "sampleRate" | "channelConfiguration" | "program">;

/** What most of a stream's first packets are: plain LC, LC with SBR, of a kind that is not decoded here, or bad. */
type StreamKind = "lc" | "sbr" | "unsupported" | "damaged";

const SURVEYED_PACKETS = 64;
/** A remuxer may leave a CRC of ADTS at the end of a packet. */
const MAX_STRAY_BYTES = 2;

const instances = new Instances<Exports>("AAC", AAC_WASM, (wasm) => writeTables(wasm.memory.buffer));

export class CoreDecoder {
  /** Whether a block that was decoded had SBR data. */
  hasMetSbr = false;
  readonly #config: CoreConfig;
  readonly #blockGap: number | undefined;
  readonly #wasm = instances.take();
  readonly #elements = new Uint8Array(this.#wasm.memory.buffer, at.ELEMENTS_AT, at.MAX_CHANNELS);
  readonly #output = new Float32Array(this.#wasm.memory.buffer, at.OUTPUT_AT);
  readonly #gatherer = new PlaneGatherer();
  #program: ProgramConfig | undefined;
  #format: AudioFormat | undefined;
  /** Where each channel of that format starts in the output, for blocks with the elements of `#known`. */
  #starts: number[] = [];
  #known: ElementKey[] = [];

  /** See `CodecConfig` for `blockGap`. */
  constructor(config: CoreConfig, blockGap: number | undefined) {
    this.#config = config;
    this.#blockGap = blockGap;
    this.#program = config.program;
    this.#reset();
  }

  /** Reads packets without decoding them, and settles the format by what most of them hold. */
  survey(packets: readonly Uint8Array[]): StreamKind {
    const sound: ElementKey[][] = [];
    let unsupported = 0;
    let withSbr = 0;
    for (const packet of packets.slice(0, SURVEYED_PACKETS)) {
      loadInput(this.#wasm, packet.subarray(0, at.MAX_PACKET_BYTES));
      const count = this.#wasm.readBlock(0);
      // Data after the block in one packet is damage. In most of them it is a way of packing that is not known here.
      const hasMore = count > 0 && this.#endsEarly(packet);
      if (count === at.UNSUPPORTED || hasMore) unsupported++;
      if (count <= 0 || hasMore) continue;
      this.#program ??= this.#programIn(packet);
      sound.push([...this.#elements.subarray(0, count)]);
      if (this.#wasm.blockHasSbr()) withSbr++;
    }
    this.#reset();
    if (unsupported > sound.length) return "unsupported";
    if (sound.length === 0) return "damaged";
    const byChannels = sound.sort((one, other) => channelsOf(one) - channelsOf(other));
    this.#follow(byChannels[byChannels.length >> 1]);
    return withSbr > sound.length / 2 ? "sbr" : "lc";
  }

  /** Decodes a packet, and tells whether all of it was sound. */
  decode(packet: Uint8Array): boolean {
    loadInput(this.#wasm, packet.subarray(0, at.MAX_PACKET_BYTES));
    for (let start = 0;; start = this.#wasm.blockEnd() + this.#blockGap) {
      const count = this.#wasm.readBlock(start);
      if (count <= 0 || this.#endsEarly(packet) || !this.#fits(count)) return false;
      if (this.#wasm.blockHasSbr()) this.hasMetSbr = true;
      this.#wasm.synthesiseBlock();
      this.#gatherer.add(this.#output, this.#starts, at.FRAME_LENGTH);
      if (this.#blockGap === undefined || this.#wasm.blockEnd() + this.#blockGap >= packet.length) return true;
    }
  }

  /**
   * Whether `packet`, which could not be decoded, is sound but has other channels. Damage might look so by chance, so
   * the `next` packet must have them too, if it is at hand.
   */
  startsNewLayout(packet: Uint8Array, next: Uint8Array = packet): boolean {
    const elements = this.#elementsOf(packet);
    return elements !== undefined && String(elements) !== String(this.#known) &&
      String(this.#elementsOf(next)) === String(elements);
  }

  /** Reads the block at byte `start` without decoding it. If it is sound, this gives its end and what a CRC covers. */
  locate(bytes: Uint8Array, start: number): { end: number; protectedBits: ProtectedBits[] } | undefined {
    loadInput(this.#wasm, bytes);
    if (this.#wasm.readBlock(start) <= 0 || this.#wasm.protectedCount() > at.MAX_PROTECTED) return undefined;
    const fields = new Int32Array(this.#wasm.memory.buffer, at.PROTECTED_AT);
    const protectedBits = Array.from({ length: this.#wasm.protectedCount() }, (_, index) => {
      const first = index * at.PROTECTED_FIELDS;
      return { start: fields[first], end: fields[first + 1], length: fields[first + 2] };
    });
    return { end: this.#wasm.blockEnd(), protectedBits };
  }

  /** Starts anew, with the format of the next packet. What was gathered must have been taken. */
  restart(): void {
    this.#format = undefined;
    this.#known = [];
    this.#reset();
  }

  /** The frames since the last call. */
  get frames(): number {
    return this.#gatherer.frames;
  }

  take(): Block {
    return this.#gatherer.take(this.#format!);
  }

  close(): void {
    instances.giveBack(this.#wasm);
  }

  /** The elements of a packet's first block, if it is sound. */
  #elementsOf(packet: Uint8Array): ElementKey[] | undefined {
    loadInput(this.#wasm, packet.subarray(0, at.MAX_PACKET_BYTES));
    const count = this.#wasm.readBlock(0);
    return count > 0 && !this.#endsEarly(packet) ? [...this.#elements.subarray(0, count)] : undefined;
  }

  #reset(): void {
    const { long, short, longTns, shortTns } = bandsAt(this.#config.sampleRate);
    new Int32Array(this.#wasm.memory.buffer, at.LONG_BANDS_AT).set(long);
    new Int32Array(this.#wasm.memory.buffer, at.SHORT_BANDS_AT).set(short);
    this.#wasm.configure(long.length - 1, short.length - 1, longTns, shortTns);
  }

  #programIn(packet: Uint8Array): ProgramConfig | undefined {
    const bit = this.#wasm.programConfigAt();
    if (bit < 0) return undefined;
    const bits = new BitFields(packet);
    bits.skip({ earlierElements: bit });
    return readProgramConfig(bits);
  }

  /** There is no checksum, but a damaged block seldom ends where its packet does. Zeros may pad it. */
  #endsEarly(packet: Uint8Array): boolean {
    if (this.#blockGap !== undefined) return false;
    const end = this.#wasm.blockEnd() + MAX_STRAY_BYTES;
    return end < packet.length && packet.subarray(end).some((byte) => byte !== 0);
  }

  /** Whether the block that was read, with `count` elements, has the stream's channels. */
  #fits(count: number): boolean {
    if (count === this.#known.length && this.#known.every((key, n) => key === this.#elements[n])) return true;
    return this.#follow([...this.#elements.subarray(0, count)]);
  }

  /** Takes up blocks that hold `elements`, unless that would change the format. */
  #follow(elements: ElementKey[]): boolean {
    const { sampleRate, channelConfiguration } = this.#config;
    const channelCount = channelsOf(elements);
    const { positions, order } = arrange(elements, channelConfiguration, this.#program);
    const format = { sampleRate, channelCount, positions };
    this.#format ??= format;
    if (channelCount !== this.#format.channelCount || String(format.positions) !== String(this.#format.positions)) {
      return false;
    }
    this.#known = elements;
    this.#starts = order.map((channel) => channel * at.FRAME_LENGTH);
    return true;
  }
}
