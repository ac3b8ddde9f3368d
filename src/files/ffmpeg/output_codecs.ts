/** The codecs that ffmpeg writes, by the names that a report gives them. */

import type { ByteOrder } from "../../formats/bytes/fields.ts";
import { LOW_RATE_BITRATES, MPEG_1_BITRATES } from "../../formats/codecs/mpeg/header.ts";
import { type Depth, DEPTHS, type Settings } from "../../normalize/options.ts";
import type { Capacity } from "../../normalize/writers/formats.ts";
import { mp3BitrateOf } from "../../normalize/writers/mp3.ts";
import { vorbisQualityOf } from "../../normalize/writers/vorbis.ts";
import { bitrateFor, type Specification } from "../../normalize/writers/writer.ts";

export interface FfmpegCodec extends Pick<Capacity, "codec" | "depths"> {
  encoding(specification: Specification, settings: Settings): string[];
  /** The extension of a file that can hold it alone, with its layout and, if it can be, its encoder's delay. */
  carrier: string;
  /** The frames of that delay, if the carrier does not say that they are one. */
  unstatedDelay?(sampleRate: number): number;
}

export const INTEGER_DEPTHS: readonly Depth[] = [16, 24];
/** The range of AC-3's dialnorm. */
const DIALNORM = { min: -31, max: -1 };
/** A source's mean rate may be this low only because little is in it, and an encoder would do badly with less. */
const MIN_KILOBITS_A_CHANNEL = 12;
const LOWEST_MPEG_1_RATE = 32000;
const LAYER_2_DELAY = 481;
/**
 * With noise substitution, each decoder makes its own noise, so no peak is certain. ffmpeg's intensity stereo puts
 * single peaks up to 2 dB higher at low bit rates, which all the audio would be limited for.
 */
const AAC_TOOLS_OFF = ["-aac_pns", "0", "-aac_is", "0"];

/** The length of a frame of WMA, by which its encoder delays the audio. */
function wmaFrames(sampleRate: number): number {
  if (sampleRate <= 16000) return 512;
  return sampleRate <= 22050 ? 1024 : 2048;
}

/** What was asked for, or else the source's own, or else the `usual` for each channel. */
function kilobitsOf({ bitrate, sourceBitrate, positions }: Specification, usual: number): number {
  if (bitrate !== undefined) return bitrate;
  if (sourceBitrate === undefined) return usual * positions.length;
  return Math.max(Math.round(sourceBitrate), MIN_KILOBITS_A_CHANNEL * positions.length);
}

function lossy(codec: string, carrier: string, encoding: FfmpegCodec["encoding"]): FfmpegCodec {
  return { codec, carrier, depths: [], encoding };
}

function atRate(encoder: string, kilobits: number): string[] {
  return ["-c:a", encoder, "-b:a", `${kilobits}k`];
}

/** A player lowers AC-3 by how far its dialnorm is above -31, so that must be true. */
export function dialnormFor({ target }: Settings): number {
  return Math.max(DIALNORM.min, Math.min(Math.round(target.integrated), DIALNORM.max));
}

function dolby(codec: string): FfmpegCodec {
  return lossy(codec, "mp4", (audio, settings) => [
    ...atRate(codec, kilobitsOf(audio, 96)),
    "-dialnorm",
    String(dialnormFor(settings)),
  ]);
}

function layer2Bitrate(audio: Specification): number {
  const byLayer = audio.sampleRate < LOWEST_MPEG_1_RATE ? LOW_RATE_BITRATES : MPEG_1_BITRATES;
  const [_freeFormat, ...choices] = byLayer[2];
  return audio.bitrate ?? bitrateFor(kilobitsOf(audio, 192), choices);
}

function lossless(codec: string, carrier: string, ...options: string[]): FfmpegCodec {
  return { codec, carrier, depths: INTEGER_DEPTHS, encoding: () => ["-c:a", codec, ...options] };
}

export function pcm(order: ByteOrder, depths: readonly Depth[] = DEPTHS): FfmpegCodec {
  const encoding = ({ depth }: Specification): string[] => [
    "-c:a",
    `pcm_${depth === "float" ? "f32" : `s${depth}`}${order}`,
  ];
  return { codec: "pcm", carrier: "mov", depths, encoding };
}

export const CODECS = {
  aac: lossy("aac", "mp4", (audio) => [...atRate("aac", kilobitsOf(audio, 128)), ...AAC_TOOLS_OFF]),
  ac3: dolby("ac3"),
  eac3: dolby("eac3"),
  mp2: { ...lossy("mp2", "mka", (audio) => atRate("mp2", layer2Bitrate(audio))), unstatedDelay: () => LAYER_2_DELAY },
  mp3: lossy("mp3", "mp4", (audio) => atRate("libmp3lame", mp3BitrateOf(audio))),
  opus: lossy("opus", "opus", (audio) => atRate("libopus", kilobitsOf(audio, 96))),
  vorbis: lossy("vorbis", "ogg", (audio) => ["-c:a", "libvorbis", "-q:a", String(vorbisQualityOf(audio))]),
  wmav2: { ...lossy("wmav2", "asf", (audio) => atRate("wmav2", kilobitsOf(audio, 64))), unstatedDelay: wmaFrames },
  alac: lossless("alac", "mp4"),
  flac: lossless("flac", "mka"),
  s302m: lossless("s302m", "ts", "-strict", "experimental"),
  tta: lossless("tta", "mka"),
  wavpack: lossless("wavpack", "mka"),
} satisfies Record<string, FfmpegCodec>;

/** ffmpeg's own choice for the format. */
export const ANY_CODEC: FfmpegCodec = {
  carrier: "mka",
  depths: [],
  encoding: ({ bitrate }) => bitrate ? ["-b:a", `${bitrate}k`] : [],
};
