/** CAF whose packets differ in size (Core Audio Format Specification 1.0, Magic Cookie and Packet Table chunks). */

import { MAX_ELEMENT_BYTES } from "../bytes/budget.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { Fields, isSet } from "../bytes/fields.ts";
import type { AudioFormat } from "../codecs/audio.ts";
import type { CodecConfig } from "../codecs/codec.ts";
import { type Container, ONLY_STREAM, type Pieces, singleStream } from "./container.ts";
import { parseEsds } from "./mp4/esds.ts";

/** In a packet's size, each byte but the last has this flag, and each has seven bits of the size. */
const MORE_BYTES = 0x80;

/** The chunks that a compressed file needs. */
export interface PacketChunks {
  format: AudioFormat;
  codec: string;
  cookie: Uint8Array;
  packetTable: Uint8Array;
  data: { start: number; bytes: number };
}

function* packetSizes(fields: Fields, count: number): Generator<number> {
  for (let packet = 0; packet < count; packet++) {
    let size = 0;
    let byte = MORE_BYTES;
    while (isSet(byte, MORE_BYTES)) {
      byte = fields.u8();
      size = size * 2 ** 7 + (byte & ~MORE_BYTES);
    }
    yield size;
  }
}

async function* readPackets(config: CodecConfig, { packetTable, data }: PacketChunks, decoding: Decoding): Pieces {
  const { reader } = decoding;
  const stream = ONLY_STREAM;
  const fields = new Fields(packetTable, "packet table");
  const numberPackets = fields.i64();
  const numberValidFrames = fields.i64();
  const primingFrames = fields.u32();
  fields.skip({ mRemainderFrames: 4 });
  const start = primingFrames / config.sampleRate;
  yield { kind: "start", stream, config, start };

  const dataEnd = data.start + data.bytes;
  await reader.seek(data.start);
  for (const size of packetSizes(fields, numberPackets)) {
    const fits = size <= MAX_ELEMENT_BYTES && reader.position + size <= dataEnd;
    const packet = fits ? await reader.read(size) : undefined;
    if (packet?.length !== size) {
      decoding.findings.truncated();
      break;
    }
    yield { kind: "packets", stream, packets: [packet] };
  }
  if (decoding.findings.complete && Number.isFinite(dataEnd) && reader.position < dataEnd) {
    decoding.findings.lost("The packet table lists only a part of the audio; the rest was left out.");
  }
  yield { kind: "end", stream, statedEnd: start + numberValidFrames / config.sampleRate };
}

export function packetContainer(decoding: Decoding, chunks: PacketChunks): Container {
  const { format: { sampleRate, channelCount }, codec, cookie } = chunks;
  const description = codec === "aac" ? parseEsds(new Fields(cookie, "magic cookie")).description : cookie;
  const config = { codec, sampleRate, channelCount, description };
  return singleStream(codec, config, () => readPackets(config, chunks, decoding));
}
