/** AAC. The LC profile is decoded here. The others go to a decoder that does them whole, if there is one. */

import type { Decoding } from "../../bytes/decoding.ts";
import { corrupt, noDecoder, type UnreadableError } from "../../bytes/refusals.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, onBothChannels } from "../codec.ts";
import { parseAdtsHeader } from "./adts_header.ts";
import { type AacConfig, mayDoubleMono, OBJECT_TYPE, parseAacConfig } from "./config.ts";
import { CoreDecoder } from "./core.ts";

/** By audioObjectType. */
const PROFILE_NAMES: Record<number, string> = {
  1: "AAC Main",
  3: "AAC SSR",
  4: "AAC LTP",
  23: "AAC-LD",
  39: "AAC-ELD",
  42: "xHE-AAC",
};
/** Packets of silence are tiny, so a block is ended by its length too. */
const MAX_BLOCK_FRAMES = 2 ** 18;
const BAD_PACKET = "a bad AAC packet";
const ESTIMATE = "This is HE-AAC, of which only the core was decoded, so the figures are an estimate. For exact " +
  "ones, measure it where ffmpeg or WebCodecs can be used, or register a decoder.";
const MAY_BE_STEREO = "Its core is mono. If it has parametric stereo, as HE-AAC v2 does, it is about 3 LU louder.";

function nameOf({ objectType, isShortFrame }: AacConfig): string {
  if (objectType !== OBJECT_TYPE.lc) return PROFILE_NAMES[objectType] ?? `MPEG-4 audio of object type ${objectType}`;
  return isShortFrame
    ? "AAC with frames of 960 samples"
    : "AAC with coupling, over eight channels or data after its blocks";
}

function refusal(name: string, config: AacConfig, hasLastResort: boolean): UnreadableError {
  return Object.assign(noDecoder(name), { hasLastResort, mayDoubleMono: mayDoubleMono(config) });
}

function withCore(core: CoreDecoder, config: AacConfig, decoding: Decoding): Codec {
  /** The core of parametric stereo is its mono downmix, which is heard from both sides. */
  const take = (): Block => config.hasParametricStereo ? onBothChannels(core.take()) : core.take();
  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      for (const [index, packet] of packets.entries()) {
        let isSound = core.decode(packet);
        if (!isSound && core.startsNewLayout(packet, packets[index + 1])) {
          if (core.frames > 0) yield take();
          core.restart();
          isSound = core.decode(packet);
        }
        if (!isSound) decoding.findings.damaged(BAD_PACKET);
        if (core.frames >= MAX_BLOCK_FRAMES) yield take();
      }
      if (config.hasSbr || core.hasMetSbr) {
        decoding.findings.lost(ESTIMATE);
        if (mayDoubleMono(config)) decoding.findings.warn(MAY_BE_STEREO);
      }
      if (core.frames > 0) yield take();
    },
    close: () => core.close(),
  };
}

async function openByRuntime(track: CodecConfig, config: AacConfig, decoding: Decoding): Promise<Codec | undefined> {
  const { openWebCodecs } = await import("./web_codecs.ts");
  return openWebCodecs(track, config, decoding);
}

async function openHighEfficiency(
  core: CoreDecoder,
  track: CodecConfig,
  config: AacConfig,
  decoding: Decoding,
): Promise<Codec> {
  const byRuntime = await openByRuntime(track, config, decoding);
  if (!byRuntime && !decoding.request.hasFallback) return withCore(core, config, decoding);
  core.close();
  if (!byRuntime) throw refusal("HE-AAC", config, true);
  return byRuntime;
}

async function openOtherProfile(track: CodecConfig, config: AacConfig, decoding: Decoding): Promise<Codec> {
  const byRuntime = await openByRuntime(track, config, decoding);
  if (byRuntime) return byRuntime;
  const { openPackage, suitsPackage } = await import("./package.ts");
  const isSuited = suitsPackage(track, config);
  const byPackage = isSuited && !decoding.request.hasFallback ? await openPackage(track, config, decoding) : undefined;
  if (!byPackage) throw refusal(nameOf(config), config, isSuited);
  return byPackage;
}

/** Chooses the decoder by the first packets. Gives `undefined` if none of them is sound. */
async function choose(
  track: CodecConfig,
  config: AacConfig,
  packets: readonly Uint8Array[],
  decoding: Decoding,
): Promise<Codec | undefined> {
  if (config.objectType !== OBJECT_TYPE.lc || config.isShortFrame) {
    return await openOtherProfile(track, config, decoding);
  }
  const core = new CoreDecoder(config, track.blockGap);
  const kind = core.survey(packets);
  if (kind === "damaged" || kind === "unsupported") {
    core.close();
    return kind === "unsupported" ? await openOtherProfile(track, config, decoding) : undefined;
  }
  if (kind === "sbr" || config.hasSbr) return await openHighEfficiency(core, track, config, decoding);
  return withCore(core, config, decoding);
}

/** Some muxers copy whole ADTS frames into their packets. No raw block can start as that header does. */
function withoutAdtsHeader(packet: Uint8Array): Uint8Array {
  const header = parseAdtsHeader(packet, 0);
  return header?.bytes === packet.length ? packet.subarray(header.payloadAt) : packet;
}

/** Its decoder is chosen by the first packets that can be read. */
class AacCodec implements Codec {
  readonly #choose: (packets: readonly Uint8Array[]) => Promise<Codec | undefined>;
  readonly #decoding: Decoding;
  #chosen: Codec | undefined;

  constructor(choose: (packets: readonly Uint8Array[]) => Promise<Codec | undefined>, decoding: Decoding) {
    this.#choose = choose;
    this.#decoding = decoding;
  }

  get withheld(): number | undefined {
    return this.#chosen?.withheld;
  }

  async *decode(given: readonly Uint8Array[]): AsyncGenerator<Block> {
    const packets = given.map(withoutAdtsHeader);
    this.#chosen ??= await this.#choose(packets);
    if (this.#chosen) yield* this.#chosen.decode(packets);
    else packets.forEach(() => this.#decoding.findings.damaged(BAD_PACKET));
  }

  flush(): ReturnType<Codec["decode"]> {
    return this.#chosen?.flush?.() ?? [];
  }

  close(): void {
    this.#chosen?.close?.();
  }
}

export function openAac(track: CodecConfig, decoding: Decoding): Codec {
  if (!track.description) throw noDecoder("AAC with no description");
  const config = parseAacConfig(track.description);
  if (config.sampleRate === 0) throw corrupt("its AAC description has no sample rate");
  return new AacCodec((packets) => choose(track, config, packets, decoding), decoding);
}
