/** The driver of the WebAssembly that decodes FLAC frames. */

import { LoudnessError } from "../../../errors.ts";
import { FLAC_WASM } from "../../../generated/flac_wasm.ts";
import { compileWasm } from "../../../wasm.ts";
import { type AudioFormat, type Block, checkFormat } from "../audio.ts";
import { flacOrder } from "../layouts.ts";
import type { FrameHeader } from "./frame_header.ts";
import * as at from "./memory.ts";
import type { StreamInfo } from "./metadata.ts";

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
  isFull({ blockSize, sampleRate, channelCount }: FrameHeader): boolean {
    const changes = sampleRate !== this.#format.sampleRate || channelCount !== this.#format.channelCount;
    return this.#gathered > 0 && (changes || this.#gathered + blockSize > at.MAX_BLOCK / 4);
  }

  /** Decodes the input's frame at `start`. Gives where it ends, or `DAMAGED` or `INCOMPLETE`. */
  decode(start: number, header: FrameHeader): number {
    const { bytes, blockSize, channelsBits, bitDepth } = header;
    const end = this.#wasm.decodeFrame(start, bytes, blockSize, channelsBits, bitDepth, this.#gathered);
    if (end < 0) return end;
    if (this.#gathered === 0) this.#format = this.#formatOf(header);
    this.#gathered += blockSize;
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
    return { sampleRate, channelCount, positions: flacOrder(channelCount, this.#info.channelMask) };
  }
}
