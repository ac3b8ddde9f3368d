/** Chooses the decoder for a codec, and loads it only then. */

import { show } from "../../errors.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { noDecoder } from "../bytes/refusals.ts";
import type { Codec, CodecConfig } from "./codec.ts";
import { cannotStart } from "./library.ts";
import { adapt, registered } from "./registered.ts";

const NAMES = new Map([["aac", "AAC"], ["alac", "ALAC"], ["ac3", "AC-3"], ["eac3", "E-AC-3"], ["dts", "DTS"]]);

export async function openCodec(config: CodecConfig, decoding: Decoding): Promise<Codec> {
  const { codec } = config;
  const factory = registered.get(codec);
  if (factory) return adapt(await factory(config));
  if (codec === "flac") return (await import("./flac/flac.ts")).openFlac(config, decoding);
  if (codec === "mp3") return (await import("./mpeg/mpeg.ts").catch(cannotStart("MP3"))).openMp3(config, decoding);
  if (codec === "opus") return (await import("./opus/opus.ts").catch(cannotStart("Opus"))).openOpus(config, decoding);
  if (codec === "vorbis") {
    return (await import("./vorbis/vorbis.ts").catch(cannotStart("Vorbis"))).openVorbis(config, decoding);
  }
  const name = NAMES.get(codec) ?? `the codec ${show(codec)}`;
  if (codec !== "aac" && codec !== "alac") throw noDecoder(name);
  const { canOpenAac, openAac } = await import("./aac/package.ts");
  const opened = await openAac(config, decoding) ?? await (await import("./web_codecs.ts")).openWebCodecs(config);
  if (opened) return opened;
  throw canOpenAac(config)
    ? noDecoder(name, "Install one: npm install @audio/decode-aac")
    : noDecoder(`${name} in this layout`);
}
