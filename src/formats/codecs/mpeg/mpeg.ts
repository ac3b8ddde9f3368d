/** The driver of the WebAssembly that decodes MPEG audio, layers I to III. Delay and padding are left to the container. */

import { MPEG_WASM } from "../../../generated/mpeg_wasm.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";
import { INPUT_AT } from "../input_memory.ts";
import { type DecoderExports, Instances } from "../instances.ts";
import { allocationOf, shapesOf } from "./bands.ts";
import { isInfoFrame, MAX_FRAME_BYTES, type MpegHeader, parseMpegHeader } from "./header.ts";
import * as at from "./memory.ts";
import { writeTables } from "./tables.ts";

interface Exports extends DecoderExports {
  reset(): void;
  /** Reads the part of the input that the CRC covers. */
  startFrame(layer: number, isLowRate: boolean, mode: number, modeExtension: number, hasCrc: boolean): void;
  /** The CRC that the frame should have. */
  computeCrc(): number;
  /** Writes the frame to the planes from `offset` on: as silence if it is not to be trusted, or cannot be decoded. */
  decodeFrame(offset: number, isTrusted: boolean): number;
}

const instances = new Instances<Exports>("MP3", MPEG_WASM, (wasm) => writeTables(wasm.memory.buffer));

const SPLICED = "The MPEG audio was cut or joined inside a frame's data, so such a frame is silent.";
const WRONG_CRCS = "None of the MPEG audio's CRCs is right, so they were put down to the encoder and ignored.";

function hasSameTables(one: MpegHeader, other: MpegHeader): boolean {
  const hasSameAllocation = one.layer !== 2 || one.kilobits === other.kilobits;
  return one.layer === other.layer && hasSameAllocation && hasSameFormat(one, other);
}

function hasSameFormat(one: MpegHeader, other: MpegHeader): boolean {
  return one.sampleRate === other.sampleRate && one.channelCount === other.channelCount;
}

class MpegCodec implements Codec {
  readonly #decoding: Decoding;
  readonly #wasm = instances.take();
  readonly #bytes = new Uint8Array(this.#wasm.memory.buffer);
  /** That of the last frame. */
  #header: MpegHeader | undefined;
  #gathered = 0;
  #hasDecoded = false;
  /** Some encoders get every CRC wrong, so one that is wrong counts only once another has been right. */
  #trustsCrcs = false;
  #hasDoubtfulCrc = false;

  constructor(decoding: Decoding) {
    this.#decoding = decoding;
    this.#wasm.reset();
  }

  /** A packet holds whole frames, or one in the free format. */
  *decode(packets: readonly Uint8Array[]): Generator<Block> {
    for (const packet of packets) {
      for (let start = 0; start < packet.length;) {
        const header = parseMpegHeader(packet, start);
        const length = header?.bytes || packet.length - start;
        if (!header || start + length > packet.length || length > MAX_FRAME_BYTES) {
          this.#decoding.findings.damaged("a bad MPEG audio frame");
          break;
        }
        const frame = packet.subarray(start, start + length);
        start += length;
        if (!this.#header && isInfoFrame(frame, header)) continue;
        const isFull = this.#gathered + header.frames > at.PLANE_FRAMES;
        if (this.#gathered > 0 && (isFull || !hasSameFormat(header, this.#header!))) yield this.#take();
        this.#decodeFrame(frame, header);
      }
    }
    if (this.#gathered > 0) yield this.#take();
  }

  flush(): Block[] {
    if (this.#hasDoubtfulCrc && !this.#trustsCrcs) this.#decoding.findings.warn(WRONG_CRCS);
    return [];
  }

  close(): void {
    instances.giveBack(this.#wasm);
  }

  #decodeFrame(frame: Uint8Array, header: MpegHeader): void {
    const { layer, isLowRate, mode, modeExtension, hasCrc } = header;
    if (!this.#header || !hasSameTables(header, this.#header)) this.#changeFormat(header);
    this.#header = header;
    this.#bytes.set(frame, INPUT_AT);
    this.#wasm.prepare(frame.length);
    this.#wasm.startFrame(layer, isLowRate, mode, modeExtension, hasCrc);
    const outcome = this.#wasm.decodeFrame(this.#gathered, !hasCrc || this.#passesCrc(frame));
    this.#gathered += header.frames;
    if (outcome === at.DAMAGED) this.#decoding.findings.damaged("a bad MPEG audio frame");
    // A capture starts with frames whose data came before it.
    if (outcome === at.LACKS_RESERVOIR && this.#hasDecoded) this.#decoding.findings.warn(SPLICED);
    this.#hasDecoded ||= outcome === at.DECODED;
  }

  #passesCrc(frame: Uint8Array): boolean {
    const stated = frame[4] << 8 | frame[5];
    if (stated !== this.#wasm.computeCrc()) {
      this.#hasDoubtfulCrc ||= stated !== 0;
      return !this.#trustsCrcs;
    }
    if (this.#hasDoubtfulCrc && !this.#trustsCrcs) this.#decoding.findings.damaged("a bad MPEG audio frame");
    this.#trustsCrcs = true;
    return true;
  }

  #changeFormat(header: MpegHeader): void {
    const words = new Int32Array(this.#bytes.buffer);
    if (header.layer === 3) {
      shapesOf(header).forEach((shape, n) => words.set(shape, (at.SHAPES_AT + n * at.SHAPE_BYTES) / 4));
    } else {
      const subbands = allocationOf(header);
      words[at.ALLOCATION_AT / 4] = subbands.length;
      subbands.forEach((row, n) => words.set(row, (at.ALLOCATION_AT + n * at.SUBBAND_ALLOCATION_BYTES) / 4 + 1));
    }
    // Mono rings out on both channels.
    if (this.#header?.channelCount === 1) {
      this.#bytes.copyWithin(at.CHANNELS_AT + at.CHANNEL_BYTES, at.CHANNELS_AT, at.CHANNELS_AT + at.CHANNEL_BYTES);
    }
  }

  #take(): Block {
    const { channelCount, sampleRate } = this.#header!;
    const planes = Array.from(
      { length: channelCount },
      (_, n) => new Float32Array(this.#bytes.buffer, at.OUTPUT_AT + n * at.PLANE_BYTES, this.#gathered),
    );
    this.#gathered = 0;
    return planarBlock(planes, sampleRate);
  }
}

export function openMp3(_config: CodecConfig, decoding: Decoding): Codec {
  return new MpegCodec(decoding);
}
