/** The driver of the WebAssembly that decodes ALAC. */

import { ALAC_WASM } from "../../../generated/alac_wasm.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { corrupt, noDecoder } from "../../bytes/refusals.ts";
import { type Block, checkFormat } from "../audio.ts";
import type { Codec, CodecConfig } from "../codec.ts";
import { MAX_INPUT } from "../input_memory.ts";
import { type DecoderExports, Instances, loadInput } from "../instances.ts";
import { inWaveOrder } from "../layouts.ts";
import { alacPositions, parseAlacConfig } from "./config.ts";
import * as at from "./memory.ts";

interface Exports extends DecoderExports {
  configure(frameLength: number, bitDepth: number, pb: number, mb: number, kb: number, numChannels: number): void;
  decodePacket(): number;
}

const BIT_DEPTHS = [16, 20, 24, 32];
/** A code's prefix and its remainder must fit one word of the reader. */
const MAX_KB = 31;

const instances = new Instances<Exports>("ALAC", ALAC_WASM);

export function openAlac({ description = new Uint8Array(0), sampleRate }: CodecConfig, decoding: Decoding): Codec {
  const config = parseAlacConfig(description);
  const given = config ? alacPositions(config.numChannels) : undefined;
  if (!config || !given || !BIT_DEPTHS.includes(config.bitDepth) || config.kb > MAX_KB) {
    throw corrupt("its ALAC description is not valid");
  }
  const { frameLength, bitDepth, pb, mb, kb, numChannels } = config;
  if (frameLength > at.MAX_FRAME_LENGTH) throw noDecoder(`ALAC with packets of ${frameLength} frames`);
  const { positions, order } = inWaveOrder(given);
  const format = {
    sampleRate: config.sampleRate || sampleRate,
    channelCount: numChannels,
    bitDepth: config.bitDepth,
    positions,
  };
  checkFormat(format);

  const wasm = instances.take();
  wasm.configure(frameLength, bitDepth, pb, mb, kb, numChannels);
  const output = new Float32Array(wasm.memory.buffer, at.OUTPUT_AT);
  const starts = order.map((channel) => channel * at.PLANE_FRAMES);
  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      for (const packet of packets) {
        loadInput(wasm, packet.subarray(0, MAX_INPUT));
        const frames = wasm.decodePacket();
        if (frames === at.DAMAGED) {
          decoding.findings.damaged("a bad ALAC packet");
          continue;
        }
        const planes = starts.map((start) => output.subarray(start, start + frames));
        yield { format, samples: { packing: "planar", planes } };
      }
    },
    close: () => instances.giveBack(wasm),
  };
}
