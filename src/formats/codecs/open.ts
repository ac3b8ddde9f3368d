/** Chooses the decoder for a codec, and loads it only then. */

import type { Decoding } from "../bytes/decoding.ts";
import { noDecoder } from "../bytes/refusals.ts";
import type { Codec, CodecConfig } from "./codec.ts";
import { cannotStart } from "./library.ts";
import { nameOfCodec } from "./names.ts";
import { adapt, type DecoderFactory, registered } from "./registered.ts";

type Opener = (config: CodecConfig, decoding: Decoding) => Codec | Promise<Codec>;

const openAc3 = (): Promise<Opener> => import("./ac3/ac3.ts").then((module) => module.openAc3, cannotStart("AC-3"));
const BUILT_IN = new Map<string, () => Promise<Opener>>([
  ["aac", () => import("./aac/aac.ts").then((module) => module.openAac)],
  ["ac3", openAc3],
  ["alac", () => import("./alac/alac.ts").then((module) => module.openAlac)],
  ["eac3", openAc3],
  ["flac", () => import("./flac/flac.ts").then((module) => module.openFlac)],
  ["mp3", () => import("./mpeg/mpeg.ts").then((module) => module.openMp3)],
  ["opus", () => import("./opus/opus.ts").then((module) => module.openOpus, cannotStart("Opus"))],
  ["s302m", () => import("./s302m.ts").then((module) => module.openS302m)],
  ["vorbis", () => import("./vorbis/vorbis.ts").then((module) => module.openVorbis, cannotStart("Vorbis"))],
]);

async function openRegistered(factory: DecoderFactory, config: CodecConfig, decoding: Decoding): Promise<Codec> {
  decoding.findings.decoder = "registered";
  if (config.codec === "aac" && config.description) {
    const { mayDoubleMono, parseAacConfig } = await import("./aac/config.ts");
    decoding.findings.mayDoubleMono = mayDoubleMono(parseAacConfig(config.description));
  }
  return adapt(await factory(config));
}

export async function openCodec(config: CodecConfig, decoding: Decoding): Promise<Codec> {
  const { codec } = config;
  const factory = registered.get(codec);
  // A program's decoder is promised one block to a packet.
  if (factory && config.blockGap === undefined) return openRegistered(factory, config, decoding);
  const open = await BUILT_IN.get(codec)?.();
  if (!open) throw noDecoder(nameOfCodec(codec));
  return open(config, decoding);
}
