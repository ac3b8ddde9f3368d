/** The runtime's own decoders. */

import { aacPositions, parseAacConfig } from "./aac/config.ts";
import type { Block } from "./audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "./codec.ts";

/** AC-3 is left out: WebCodecs has no way to turn off its dynamic range compression. */
function codecString({ codec, description }: CodecConfig): string | undefined {
  if (codec === "aac" && description) return `mp4a.40.${parseAacConfig(description).objectType}`;
  return codec === "alac" ? codec : undefined;
}

/** Gives `undefined` if the runtime cannot decode the track. */
export async function openWebCodecs(track: CodecConfig): Promise<Codec | undefined> {
  const codec = codecString(track);
  if (typeof AudioDecoder === "undefined" || !codec) return undefined;
  const { sampleRate, channelCount, description } = track;
  const layout = track.codec === "aac" ? parseAacConfig(description!).channelConfiguration : channelCount;
  const config = {
    codec,
    sampleRate,
    numberOfChannels: layout >= 1 && layout <= 6 ? layout : channelCount,
    description,
  };
  const support = await AudioDecoder.isConfigSupported(config).catch(() => undefined);
  if (!support?.supported) return undefined;

  const ready: Block[] = [];
  let failure: Error | undefined;
  let wake = (): void => {};
  const decoder = new AudioDecoder({
    output(data): void {
      const planes = Array.from({ length: data.numberOfChannels }, () => new Float32Array(data.numberOfFrames));
      planes.forEach((plane, planeIndex) => data.copyTo(plane, { planeIndex, format: "f32-planar" }));
      ready.push(planarBlock(planes, data.sampleRate, layout > 0 ? aacPositions(planes.length) : undefined));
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
