/** FLAC in another container, a frame to a packet. */

import type { Decoding } from "../../bytes/decoding.ts";
import type { Block } from "../audio.ts";
import type { Codec, CodecConfig } from "../codec.ts";
import { MAX_INPUT } from "../input_memory.ts";
import { FrameDecoder } from "./frame_decoder.ts";
import { parseFrameHeader } from "./frame_header.ts";
import { parseFlacDescription } from "./metadata.ts";

export function openFlac({ description }: CodecConfig, decoding: Decoding): Codec {
  const info = parseFlacDescription(description);
  const decoder = new FrameDecoder(info);
  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      for (const packet of packets) {
        const header = parseFrameHeader(packet, 0, info);
        if (!header || packet.length > MAX_INPUT) {
          decoding.findings.damaged("a bad FLAC frame");
          continue;
        }
        if (decoder.isFull(header)) yield decoder.take();
        decoder.load(packet);
        if (decoder.decode(0, header) < 0) decoding.findings.damaged("a bad FLAC frame");
      }
      yield decoder.take();
    },
    close: () => decoder.close(),
  };
}
