/** CAF around packets that a test has made. */

import { concat } from "../../src/io/reader.ts";
import { be32 } from "./boxes.ts";
import { text } from "./wav.ts";

const cafChunk = (id: string, ...parts: Uint8Array[]) => concat([text(id), be32(0, concat(parts).length), ...parts]);
const descriptor = (tag: number, ...body: number[]) => [tag, 0x80, 0x80, 0x80, body.length, ...body];

/** Stereo at 48 kHz, with the chunks in the order that Apple's tools write them. */
export function packetCaf(
  formatId: string,
  cookie: Uint8Array,
  packets: Uint8Array[],
  { priming = 0, remainder = 0, frameLength = 1024 } = {},
) {
  const sampleRate = new Uint8Array(Float64Array.of(48000).buffer).reverse();
  const validFrames = frameLength * packets.length - priming - remainder;
  const sizes = packets.flatMap(({ length }) => length < 128 ? [length] : [0x80 | length >> 7, length & 0x7f]);
  return concat([
    text("caff\0\x01\0\0"),
    cafChunk("desc", sampleRate, text(formatId), be32(0, 0, frameLength, 2, 0)),
    cafChunk("kuki", cookie),
    cafChunk("pakt", be32(0, packets.length, 0, validFrames, priming, remainder), Uint8Array.from(sizes)),
    cafChunk("data", be32(0), ...packets),
  ]);
}

export function aacCaf(packets: Uint8Array[], config: Uint8Array, options = {}) {
  const decoderConfig = descriptor(4, 0x40, 0x14, ...new Uint8Array(11), ...descriptor(5, ...config));
  const cookie = Uint8Array.from(descriptor(3, 0, 0, 0, ...decoderConfig, ...descriptor(6, 2)));
  return packetCaf("aac ", cookie, packets, options);
}
