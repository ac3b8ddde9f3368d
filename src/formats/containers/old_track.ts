import type { Decoding } from "../bytes/decoding.ts";
import { type AudioFormat, type Block, type Blocks, checkFormat, framesIn, sliceBlock } from "../codecs/audio.ts";
import type { Codec, CodecConfig } from "../codecs/codec.ts";
import { openCodec } from "../codecs/open.ts";
import { pcmCodec, type PcmType } from "../codecs/pcm.ts";

/** Packets are decoded this many at a time. */
const BATCH_PACKETS = 32;
const BATCH_BYTES = 256 * 1024;

/** A container's audio track: compressed, or PCM with the positions that the container gives. */
export type TrackConfig = CodecConfig | (AudioFormat & { pcm: PcmType });

/** Which of a block's frames to keep. */
export type OldCut = (frames: number, sampleRate: number) => [start: number, end: number];

function openPcm(
  { pcm, sampleRate, channelCount, positions }: AudioFormat & { pcm: PcmType },
  decoding: Decoding,
): Codec {
  const format = { sampleRate, channelCount, positions };
  checkFormat(format);
  const { unitBytes, decode } = pcmCodec(pcm, channelCount);
  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      for (const packet of packets) {
        const excess = packet.length % unitBytes;
        if (excess > 0) decoding.damaged("a packet that is not whole frames");
        yield { format, samples: decode(packet.subarray(0, packet.length - excess)) };
      }
    },
  };
}

/** Gathers a track's packets, decodes them, and trims the encoder's delay and padding. It is done here alone. */
export class Track {
  /** Where the programme starts and ends, in seconds of decoded audio. */
  start: number;
  end = Infinity;
  readonly #codec: Codec;
  readonly #decoding: Decoding;
  #packets: Uint8Array[] = [];
  #bytes = 0;
  #frames: number | undefined;

  private constructor(codec: Codec, decoding: Decoding) {
    this.#codec = codec;
    this.#decoding = decoding;
    this.start = codec.preSkip ?? 0;
  }

  static async open(config: TrackConfig, decoding: Decoding): Promise<Track> {
    decoding.countDecoder();
    return new Track("pcm" in config ? openPcm(config, decoding) : await openCodec(config, decoding), decoding);
  }

  /** Takes a packet, which must not be lent. It first decodes those before, if there are enough of them. */
  async *add(packet: Uint8Array): Blocks {
    if (this.#packets.length >= BATCH_PACKETS || this.#bytes >= BATCH_BYTES) yield* this.decode();
    this.#packets.push(packet);
    this.#bytes += packet.length;
  }

  /** Decodes the packets that are waiting and `more`. `cut` suits the lossy codecs, which give one block for them. */
  async *decode(more: readonly Uint8Array[] = [], cut?: OldCut): Blocks {
    const packets = [...this.#packets, ...more];
    this.#packets = [];
    this.#bytes = 0;
    if (packets.length === 0) return;
    for await (const block of this.#codec.decode(packets)) yield this.#trim(block, cut);
  }

  /** Decodes all that is left. */
  async *finish(): Blocks {
    yield* this.decode();
    for await (const block of this.#codec.flush?.() ?? []) yield this.#trim(block);
  }

  close(): void {
    this.#codec.close?.();
  }

  #trim(decoded: Block, cut?: OldCut): Block {
    const { sampleRate, channelCount } = decoded.format;
    const toFrames = (seconds: number): number => Math.round(seconds * sampleRate);
    const block = cut ? sliceBlock(decoded, ...cut(framesIn(decoded), sampleRate)) : decoded;
    const before = this.#frames ?? toFrames(this.#codec.withheld ?? 0);
    this.#frames = before + framesIn(block);
    const kept = sliceBlock(
      block,
      Math.max(0, toFrames(this.start) - before),
      Math.max(0, toFrames(this.end) - before),
    );
    this.#decoding.trimmedSamples += (framesIn(decoded) - framesIn(kept)) * channelCount;
    this.#decoding.earnDecoders(framesIn(kept) / sampleRate);
    return kept;
  }
}
