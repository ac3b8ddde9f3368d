import { MPEGDecoder } from "mpg123-decoder";
import type { Decoding } from "../../bytes/decoding.ts";
import { concat } from "../../bytes/reader.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";
import { startDecoder } from "../library.ts";
import { type MpegHeader, parseMpegHeader } from "./header.ts";

export function startMp3(): Promise<MPEGDecoder> {
  return startDecoder("MP3", () => new MPEGDecoder({ enableGapless: false }));
}

/** MPEG layers II and III, whole frames to a packet. Delay and padding are left to the container. */
export async function openMp3(_config: CodecConfig, decoding: Decoding): Promise<Codec> {
  const decoder = await startMp3();
  // After an error the library tries again without end. This private method is how it is stopped.
  Object.assign(decoder, {
    _getErrorMessage(code: number): never {
      throw corrupt(`the MPEG audio decoder failed with error ${code}`);
    },
  });
  const decodeRun = (frames: Uint8Array[], { channelCount, sampleRate }: MpegHeader): Block =>
    // The library gives mono twice.
    planarBlock(decoder.decode(concat(frames)).channelData.slice(0, channelCount), sampleRate);
  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      let run: Uint8Array[] = [];
      let like: MpegHeader | undefined;
      for (const packet of packets) {
        for (let at = 0; at < packet.length;) {
          const header = parseMpegHeader(packet, at);
          if (!header || at + header.bytes > packet.length) {
            decoding.damaged("a bad MPEG audio frame");
            break;
          }
          if (like && (like.sampleRate !== header.sampleRate || like.channelCount !== header.channelCount)) {
            yield decodeRun(run, like);
            run = [];
          }
          like = header;
          run.push(packet.subarray(at, at + header.bytes));
          at += header.bytes;
        }
      }
      if (like) yield decodeRun(run, like);
    },
  };
}
