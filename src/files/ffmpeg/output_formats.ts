/** The formats that ffmpeg writes, by their extensions. */

import type { ByteOrder } from "../../formats/bytes/fields.ts";
import { hasAudioName } from "../../formats/extensions.ts";
import { type Depth, DEPTHS, type Settings } from "../../normalize/options.ts";
import type { Track } from "../../normalize/passes.ts";
import type { Capacity } from "../../normalize/writers/formats.ts";
import { vorbisQualityOf } from "../../normalize/writers/vorbis.ts";
import type { Specification } from "../../normalize/writers/writer.ts";
import { MAX_CHANNELS } from "../../standard/channels.ts";

export interface FfmpegFormat extends Capacity {
  encoding(specification: Specification, settings: Settings): string[];
  /** Options of the muxer. */
  muxing?(specification: Specification): string[];
  holdsVideo?: boolean;
  /** How it keeps cover art. */
  covers?: "attached" | "comment";
  isMp4?: boolean;
}

const INTEGER_DEPTHS: readonly Depth[] = [16, 24];
/** The range of AC-3's dialnorm. */
const DIALNORM = { min: -31, max: -1 };

function lossy(encoder: string, kilobitsAChannel: number): Pick<FfmpegFormat, "depths" | "encoding"> {
  const kilobits = ({ bitrate, positions }: Specification): number => bitrate ?? kilobitsAChannel * positions.length;
  return { depths: [], encoding: (specification) => ["-c:a", encoder, "-b:a", `${kilobits(specification)}k`] };
}

function lossless(encoder: string): Pick<FfmpegFormat, "depths" | "encoding"> {
  return { depths: INTEGER_DEPTHS, encoding: () => ["-c:a", encoder] };
}

function pcm(order: ByteOrder, depths: readonly Depth[] = DEPTHS): Pick<FfmpegFormat, "depths" | "encoding"> {
  return { depths, encoding: ({ depth }) => ["-c:a", `pcm_${depth === "float" ? "f32" : `s${depth}`}${order}`] };
}

/** A player lowers AC-3 by how far its dialnorm is above -31, so that must be true. */
function dolby(encoder: string): Pick<FfmpegFormat, "depths" | "encoding"> {
  const { depths, encoding } = lossy(encoder, 96);
  const dialnorm = ({ target }: Settings): number =>
    Math.max(DIALNORM.min, Math.min(Math.round(target.integrated), DIALNORM.max));
  return {
    depths,
    encoding: (audio, settings) => [...encoding(audio, settings), "-dialnorm", String(dialnorm(settings))],
  };
}

type Row = Omit<FfmpegFormat, "name" | "maxChannels">;

/** An edit list counts in the movie's time scale, so only the audio's own gives the exact length. */
const MOVIE: Partial<Row> = {
  holdsVideo: true,
  muxing: ({ sampleRate }) => ["-movie_timescale", String(sampleRate)],
};
const MP4: Partial<Row> = { ...MOVIE, covers: "attached", isMp4: true };

const ROWS: [extensions: string, Row][] = [
  ["opus", { ...lossy("libopus", 96), covers: "comment" }],
  ["ogg oga", {
    depths: [],
    encoding: (audio) => ["-c:a", "libvorbis", "-q:a", `${vorbisQualityOf(audio)}`],
    covers: "comment",
  }],
  ["webm", { ...lossy("libopus", 96), holdsVideo: true }],
  ["m4a m4b mp4 m4v", { ...lossy("aac", 128), ...MP4 }],
  ["aac", lossy("aac", 128)],
  ["ac3", dolby("ac3")],
  ["eac3 ec3", dolby("eac3")],
  ["mov", { ...pcm("le"), ...MOVIE }],
  ["mxf avi", { ...pcm("le", INTEGER_DEPTHS), holdsVideo: true }],
  ["mkv mka", { ...lossless("flac"), holdsVideo: true }],
  ["ts m2ts", { ...lossy("aac", 128), holdsVideo: true }],
  ["aif aiff aifc", { ...pcm("be"), muxing: () => ["-write_id3v2", "1"], covers: "attached" }],
  ["caf w64", pcm("le")],
  ["wv", lossless("wavpack")],
  ["tta", lossless("tta")],
];

/** ffmpeg's own choice of codec. */
const ANY_OTHER: Row = { depths: [], encoding: ({ bitrate }) => bitrate ? ["-b:a", `${bitrate}k`] : [] };

/** MP4 holds ALAC if the source is that, or if a depth is asked for. */
export function ffmpegFormatFor(extension: string, { report }: Track, { bits, bitrate }: Settings): FfmpegFormat {
  const row = ROWS.find(([extensions]) => extensions.split(" ").includes(extension))?.[1] ?? ANY_OTHER;
  const isAlac = row.isMp4 && bitrate === undefined && (report.codec === "alac" || bits !== undefined);
  return { name: `A .${extension} file`, maxChannels: MAX_CHANNELS, ...row, ...isAlac ? lossless("alac") : {} };
}

export function isWritable(extension: string): boolean {
  return hasAudioName(`.${extension}`) || ROWS.some(([extensions]) => extensions.split(" ").includes(extension));
}
