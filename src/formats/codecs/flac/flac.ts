/** The driver of the WebAssembly that decodes FLAC frames. */

import { LoudnessError } from "../../../errors.ts";
import { FLAC_WASM } from "../../../generated/flac_wasm.ts";
import { compileWasm } from "../../../wasm.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { Fields } from "../../bytes/fields.ts";
import { type AudioFormat, type Block, checkFormat } from "../audio.ts";
import type { Codec, CodecConfig } from "../codec.ts";
import { flacOrder } from "../layouts.ts";
import { type FrameHeader, parseHeader, parseMetadata, type StreamInfo } from "./headers.ts";
import * as at from "./memory.ts";

interface Exports {
  memory: WebAssembly.Memory;
  initialise(): void;
  prepare(length: number): void;
  decodeFrame(start: number, header: number, block: number, assignment: number, bits: number, offset: number): number;
}

const module = compileWasm(FLAC_WASM);
/** A stream has an instance to itself, since it lends out the planes. A few are kept for the streams after it. */
const spare: Exports[] = [];
const MAX_SPARE = 8;

function instantiate(): Exports {
  if (!module) throw new LoudnessError("unsupported-format", "FLAC needs WebAssembly, which cannot be compiled here.");
  const wasm = new WebAssembly.Instance(module).exports as unknown as Exports;
  wasm.initialise();
  return wasm;
}

/** Decodes the frames of one stream, and gathers them into blocks. */
export class FrameDecoder {
  readonly #info: StreamInfo;
  readonly #wasm: Exports;
  #format: AudioFormat;
  #gathered = 0;

  constructor(info: StreamInfo) {
    checkFormat(info);
    this.#info = info;
    this.#format = this.#formatOf(info);
    this.#wasm = spare.pop() ?? instantiate();
  }

  /** Makes `bytes` the input. There may be at most `MAX_INPUT` of them. */
  load(bytes: Uint8Array): void {
    new Uint8Array(this.#wasm.memory.buffer).set(bytes, at.INPUT_AT);
    this.#wasm.prepare(bytes.length);
  }

  /** Whether the frames so far must be taken before this one is decoded. */
  isFull({ block, sampleRate, channelCount }: FrameHeader): boolean {
    const changes = sampleRate !== this.#format.sampleRate || channelCount !== this.#format.channelCount;
    return this.#gathered > 0 && (changes || this.#gathered + block > at.MAX_BLOCK / 4);
  }

  /** Decodes the input's frame at `start`. Gives where it ends, or `DAMAGED` or `INCOMPLETE`. */
  decode(start: number, header: FrameHeader): number {
    const { bytes, block, assignment, bits } = header;
    const end = this.#wasm.decodeFrame(start, bytes, block, assignment, bits, this.#gathered);
    if (end < 0) return end;
    if (this.#gathered === 0) this.#format = this.#formatOf(header);
    this.#gathered += block;
    return end;
  }

  /** The frames since the last call. */
  take(): Block {
    const planes = Array.from(
      { length: this.#format.channelCount },
      (_, n) => new Float32Array(this.#wasm.memory.buffer, at.OUTPUT_AT + 4 * n * at.PLANE_FRAMES, this.#gathered),
    );
    this.#gathered = 0;
    return { format: this.#format, samples: { packing: "planar", planes } };
  }

  close(): void {
    if (spare.length < MAX_SPARE) spare.push(this.#wasm);
  }

  #formatOf({ sampleRate, channelCount }: AudioFormat): AudioFormat {
    return { sampleRate, channelCount, positions: flacOrder(channelCount, this.#info.mask) };
  }
}

/** FLAC in a container, a frame to a packet. The description is "fLaC" and the metadata blocks. */
export function openFlac({ description }: CodecConfig, decoding: Decoding): Codec {
  const fields = new Fields(description ?? new Uint8Array(0), "FLAC description").skip(4);
  const blocks = new Map<number, Uint8Array>();
  while (fields.left >= 4) {
    const header = fields.u32();
    blocks.set(header >> 24 & 127, fields.bytes(header & 0xffffff));
  }
  const info = parseMetadata(blocks);
  const decoder = new FrameDecoder(info);
  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      for (const packet of packets) {
        const header = packet.length <= at.MAX_INPUT ? parseHeader(packet, 0, info) : undefined;
        if (header && decoder.isFull(header)) yield decoder.take();
        if (header) decoder.load(packet);
        if (!header || decoder.decode(0, header) < 0) decoding.damaged("a bad FLAC frame");
      }
      yield decoder.take();
    },
    close: () => decoder.close(),
  };
}
