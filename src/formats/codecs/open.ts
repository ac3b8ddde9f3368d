/** Chooses the decoder for a codec, and loads it only then. */

import { show } from "../../errors.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { noDecoder } from "../bytes/refusals.ts";
import type { Codec, CodecConfig } from "./codec.ts";
import { cannotStart } from "./library.ts";
import { adapt, registered } from "./registered.ts";

const NAMES = new Map([["aac", "AAC"], ["alac", "ALAC"], ["ac3", "AC-3"], ["eac3", "E-AC-3"], ["dts", "DTS"]]);

type Opener = (config: CodecConfig, decoding: Decoding) => Codec | Promise<Codec>;

const BUILT_IN = new Map<string, () => Promise<Opener>>([
  ["flac", () => import("./flac/flac.ts").then((module) => module.openFlac)],
  ["mp3", () => import("./mpeg/mpeg.ts").then((module) => module.openMp3, cannotStart("MP3"))],
  ["opus", () => import("./opus/opus.ts").then((module) => module.openOpus, cannotStart("Opus"))],
  ["vorbis", () => import("./vorbis/vorbis.ts").then((module) => module.openVorbis, cannotStart("Vorbis"))],
]);

/** AAC and ALAC: by the optional package, or else by the runtime. */
async function openBorrowed(config: CodecConfig, decoding: Decoding, name: string): Promise<Codec> {
  const { canOpenAac, openAac } = await import("./aac/package.ts");
  const byPackage = await openAac(config, decoding);
  if (byPackage) {
    decoding.decoder = "package";
    return byPackage;
  }
  const { openWebCodecs } = await import("./web_codecs.ts");
  const byRuntime = await openWebCodecs(config);
  if (byRuntime) {
    decoding.decoder = "webcodecs";
    return byRuntime;
  }
  if (canOpenAac(config)) throw noDecoder(name, "Install one: npm install @audio/decode-aac");
  throw noDecoder(`${name} in this layout`);
}

export async function openCodec(config: CodecConfig, decoding: Decoding): Promise<Codec> {
  const { codec } = config;
  const factory = registered.get(codec);
  if (factory) {
    decoding.decoder = "registered";
    return adapt(await factory(config));
  }
  const open = await BUILT_IN.get(codec)?.();
  if (open) return open(config, decoding);
  const name = NAMES.get(codec) ?? `the codec ${show(codec)}`;
  if (codec === "aac" || codec === "alac") return openBorrowed(config, decoding, name);
  throw noDecoder(name);
}
