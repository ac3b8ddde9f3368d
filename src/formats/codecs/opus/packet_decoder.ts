/**
 * libopus, as `opus-decoder` has built it. The package's own methods make two new arrays of every packet, which take
 * more memory than all else, and its input buffer is too small for long packets at high rates. So this uses its private
 * members, and its version is pinned.
 */

import { takeBackRequire } from "../lent_require.ts";
import { OpusDecoder } from "opus-decoder";
import { startDecoder } from "../library.ts";

takeBackRequire();

/** The most that a packet of 120 ms takes for each stream, without padding (RFC 7845, section 6). */
const MAX_STREAM_BYTES = 61440;
/** What the library's fixed memory has room for. */
const MAX_PACKET_BYTES = 2 ** 19;

type Options = NonNullable<ConstructorParameters<typeof OpusDecoder<undefined>>[0]>;

interface Internals {
  ready: Promise<void>;
  /** It is read as the decoder starts. */
  _inputSize: number;
  _decoder: number;
  _input: { ptr: number; buf: Uint8Array };
  _output: { ptr: number; buf: Float32Array };
  _common: {
    wasm: {
      /** Gives the number of frames, or a negative error. Each channel's samples follow those of the one before. */
      opus_frame_decode_float_deinterleaved(decoder: number, input: number, length: number, output: number): number;
    };
  };
}

export class PacketDecoder {
  readonly #library: Internals;

  private constructor(library: Internals) {
    this.#library = library;
  }

  static async start(options: Options = {}): Promise<PacketDecoder> {
    const _inputSize = Math.min(MAX_STREAM_BYTES * (options.streamCount ?? 1), MAX_PACKET_BYTES);
    const create = (): Internals => Object.assign(new OpusDecoder(options), { _inputSize }) as unknown as Internals;
    return new PacketDecoder(await startDecoder("Opus", create));
  }

  /** Gives the packet's number of frames, or `undefined` if it is bad. */
  decode(packet: Uint8Array): number | undefined {
    const { _common: { wasm }, _decoder: state, _input: input, _output: output } = this.#library;
    if (packet.length === 0 || packet.length > input.buf.length) return undefined;
    input.buf.set(packet);
    const frames = wasm.opus_frame_decode_float_deinterleaved(state, input.ptr, packet.length, output.ptr);
    return frames < 0 ? undefined : frames;
  }

  /** One channel of the last packet, which had so many `frames`. It is valid until the next packet. */
  samplesOf(channel: number, frames: number): Float32Array {
    return this.#library._output.buf.subarray(channel * frames, (channel + 1) * frames);
  }
}
