/** The formats that ffmpeg writes, by their extensions, and what each can hold beside its audio. */

import { hasAudioName } from "../../formats/extensions.ts";
import type { Settings } from "../../normalize/options.ts";
import type { Track } from "../../normalize/passes.ts";
import { type Capacity, familyOfCodec } from "../../normalize/writers/formats.ts";
import { MAX_CHANNELS } from "../../standard/channels.ts";
import { ANY_CODEC, CODECS, type FfmpegCodec, INTEGER_DEPTHS, pcm } from "./output_codecs.ts";

export interface OutputContainer {
  /** The codec that it gets, unless it keeps the source's. */
  usual: FfmpegCodec;
  /** The codecs that a file of it may have, and that ffmpeg does not write into it. */
  refuses?: RegExp;
  /** It is the same for the extensions of one format. */
  family?: string;
  /** The codecs of the moving pictures that it is given. */
  pictures?: RegExp;
  /** Set if it is mostly used for sound alone, so that a picture which cannot be kept is only left out. */
  isMostlySound?: boolean;
  /** Set if its sound cannot start late. It then starts when the first picture is decoded, or when that is shown. */
  startsWhen?: "decoded" | "shown";
  /** Set if every picture must have sound: none can come late, and ffmpeg leaves out those after it ends. */
  pairsFrames?: boolean;
  /** The codec that subtitles of a codec get in it, if it can hold them. */
  subtitles?(codec: string): string | undefined;
  /** Set if its streams have titles, languages or flags of their own. */
  namesStreams?: boolean;
  /** How it keeps cover art. One that has attachments keeps any others too. */
  covers?: "stream" | "comment" | "attachment";
  /** Options of the muxer. */
  muxing?(sampleRate: number, hasPicture: boolean): string[];
}

export interface FfmpegFormat extends Capacity, FfmpegCodec {}

const ANY = /./;
const TEXT_SUBTITLES = ["subrip", "srt", "ass", "ssa", "webvtt", "mov_text", "text"];

/** Text becomes `textCodec`, and the `others` are copied. */
function subtitlesAs(textCodec: string | undefined, ...others: string[]): OutputContainer["subtitles"] {
  return (codec) => {
    if (codec === textCodec || others.includes(codec)) return "copy";
    return TEXT_SUBTITLES.includes(codec) ? textCodec : undefined;
  };
}

const MOVIE = {
  subtitles: subtitlesAs("mov_text"),
  namesStreams: true,
  // An edit list counts in the movie's time scale, so only the audio's own gives the exact length.
  muxing: (sampleRate: number) => ["-movie_timescale", String(sampleRate), "-strict", "experimental"],
};
const MP4: OutputContainer = { ...MOVIE, usual: CODECS.aac, refuses: /^pcm$/, family: "mp4", covers: "stream" };
const OGG: OutputContainer = { usual: CODECS.vorbis, family: "ogg", covers: "comment" };
const OGG_VIDEO: OutputContainer = {
  ...OGG,
  startsWhen: "shown",
  // ffmpeg leaves out pictures that repeat the one before, so each of the others needs a page, which has its time.
  muxing: (_sampleRate, hasPicture) => hasPicture ? ["-page_duration", "15000"] : [],
};
const MATROSKA_SUBTITLES = ["ass", "ssa", "webvtt", "dvd_subtitle", "dvb_subtitle", "hdmv_pgs_subtitle"];
const PROGRAM_STREAM = { family: "mpeg", pictures: ANY, subtitles: subtitlesAs(undefined, "dvd_subtitle") };

const CONTAINERS: [extensions: string, OutputContainer][] = [
  ["opus", { usual: CODECS.opus, covers: "comment" }],
  ["oga", OGG],
  ["ogg", { ...OGG_VIDEO, pictures: /^(theora|vp8)$/, isMostlySound: true }],
  ["ogv", { ...OGG_VIDEO, pictures: ANY }],
  ["webm", { usual: CODECS.opus, pictures: ANY, subtitles: subtitlesAs("webvtt"), namesStreams: true }],
  ["m4a m4b", { ...MP4, subtitles: undefined }],
  ["mp4 m4v", { ...MP4, pictures: ANY }],
  ["3gp", { ...MP4, pictures: ANY, covers: undefined }],
  ["mov", { ...MOVIE, usual: pcm("le"), pictures: ANY }],
  ["aac", { usual: CODECS.aac }],
  ["ac3", { usual: CODECS.ac3 }],
  ["eac3 ec3", { usual: CODECS.eac3 }],
  ["mp2", { usual: CODECS.mp2 }],
  ["mxf", { usual: pcm("le", INTEGER_DEPTHS), refuses: ANY, pictures: ANY, startsWhen: "shown", pairsFrames: true }],
  ["avi", { usual: pcm("le", INTEGER_DEPTHS), pictures: ANY, startsWhen: "decoded", namesStreams: true }],
  ["mkv mka", {
    usual: CODECS.flac,
    pictures: ANY,
    subtitles: subtitlesAs("subrip", ...MATROSKA_SUBTITLES),
    namesStreams: true,
    covers: "attachment",
  }],
  ["ts m2ts mts", {
    usual: CODECS.aac,
    pictures: ANY,
    subtitles: subtitlesAs(undefined, "dvb_subtitle", "dvb_teletext"),
    namesStreams: true,
  }],
  ["mpg mpeg", { ...PROGRAM_STREAM, usual: CODECS.mp2 }],
  ["vob", { ...PROGRAM_STREAM, usual: CODECS.ac3 }],
  ["flv", { usual: CODECS.aac, pictures: ANY }],
  ["wma", { usual: CODECS.wmav2, family: "asf" }],
  ["asf", { usual: CODECS.wmav2, family: "asf", pictures: /^(wmv\d|vc1|msmpeg4v\d|mpeg4)$/, isMostlySound: true }],
  ["wmv", { usual: CODECS.wmav2, family: "asf", pictures: ANY }],
  ["aif aiff aifc", { usual: pcm("be"), muxing: () => ["-write_id3v2", "1"], covers: "stream" }],
  ["caf", { usual: pcm("le"), refuses: /^(aac|flac|opus)$/ }],
  ["w64", { usual: pcm("le") }],
  ["wv", { usual: CODECS.wavpack }],
  ["tta", { usual: CODECS.tta }],
];

export function containerOf(extension: string): OutputContainer & { family: string } {
  const [family = extension, container = { usual: ANY_CODEC, refuses: ANY }] =
    CONTAINERS.find(([extensions]) => extensions.split(" ").includes(extension)) ?? [];
  return { family, ...container };
}

export function isMovie({ family }: OutputContainer): boolean {
  return family === "mp4" || family === "mov";
}

export function isWritable(extension: string): boolean {
  return hasAudioName(`.${extension}`) || containerOf(extension).usual !== ANY_CODEC;
}

/** The source's own codec, if it can be written and nothing is asked for that it does not take. */
function sourceCodecOf(
  { report: { codec = "" } }: Track,
  container: OutputContainer,
  settings: Settings,
): FfmpegCodec | undefined {
  const family = familyOfCodec(codec);
  if (family === container.usual.codec) return container.usual;
  if (container.refuses?.test(family)) return undefined;
  const own = family === "pcm" ? pcm("le") : Object.values(CODECS).find((each) => each.codec === family);
  const unwanted = own?.depths.length === 0 ? settings.bits : settings.bitrate;
  return unwanted === undefined ? own : undefined;
}

/** In its own format, a source keeps its codec. MP4 holds ALAC if the source is that, or if a depth is asked for. */
export function ffmpegFormatFor(
  extension: string,
  track: Track,
  isOwnFormat: boolean,
  settings: Settings,
): FfmpegFormat {
  const container = containerOf(extension);
  const { bits, bitrate } = settings;
  const isAlac = container.family === "mp4" && bitrate === undefined &&
    (track.report.codec === "alac" || bits !== undefined);
  const usual = isAlac ? CODECS.alac : container.usual;
  const kept = isOwnFormat ? sourceCodecOf(track, { ...container, usual }, settings) : undefined;
  return { name: `A .${extension} file`, maxChannels: MAX_CHANNELS, ...kept ?? usual };
}
