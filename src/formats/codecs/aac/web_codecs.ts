/** The runtime's own AAC decoder. */

import type { Decoding } from "../../bytes/decoding.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";
import { aacChannelCount, type AacConfig, decodedPositions, mayDoubleMono } from "./config.ts";

/** Gives `undefined` if the runtime cannot decode the track. */
export async function openWebCodecs(
  track: CodecConfig,
  aac: AacConfig,
  decoding: Decoding,
): Promise<Codec | undefined> {
  if (typeof AudioDecoder === "undefined" || track.blockGap !== undefined) return undefined;
  const config = {
    codec: `mp4a.40.${aac.statedType}`,
    sampleRate: track.sampleRate,
    numberOfChannels: aacChannelCount(aac) ?? track.channelCount,
    description: track.description,
  };
  const support = await AudioDecoder.isConfigSupported(config).catch(() => undefined);
  if (!support?.supported) return undefined;
  decoding.findings.decoder = "webcodecs";
  decoding.findings.mayDoubleMono = mayDoubleMono(aac);

  const ready: Block[] = [];
  let failure: Error | undefined;
  let wake = (): void => {};
  const decoder = new AudioDecoder({
    output(data): void {
      const planes = Array.from({ length: data.numberOfChannels }, () => new Float32Array(data.numberOfFrames));
      planes.forEach((plane, planeIndex) => data.copyTo(plane, { planeIndex, format: "f32-planar" }));
      ready.push(planarBlock(planes, data.sampleRate, decodedPositions(aac, planes.length)));
      data.close();
    },
    error(error): void {
      failure = error;
      wake();
    },
  });
  decoder.ondequeue = () => wake();
  decoder.configure(config);
  let timestamp = 0;
  return {
    async *decode(packets: readonly Uint8Array[]): AsyncGenerator<Block> {
      for (const data of packets) {
        decoder.decode(new EncodedAudioChunk({ type: "key", timestamp, data }));
        timestamp++;
      }
      while (!failure && decoder.decodeQueueSize > 0) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      if (failure) throw failure;
      yield* ready.splice(0);
    },
    async *flush(): AsyncGenerator<Block> {
      await decoder.flush();
      yield* ready.splice(0);
    },
    close(): void {
      if (decoder.state !== "closed") decoder.close();
    },
  };
}
