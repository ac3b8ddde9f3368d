/** The formats that are written here, and the file that a track becomes. */

import { invalidOption, LoudnessError } from "../../errors.ts";
import { MAX_CHANNELS } from "../../standard/channels.ts";
import { type Metadata, stillTrue } from "../../tags/metadata/metadata.ts";
import { type Depth, DEPTHS, type Settings } from "../options.ts";
import type { Track } from "../passes.ts";
import { arrange } from "./arrangement.ts";
import { FlacEncoder } from "./flac/flac.ts";
import { openMp3Encoder } from "./mp3.ts";
import { openVorbisEncoder } from "./vorbis.ts";
import { WavEncoder } from "./wav.ts";
import { cannotHold, type Encoder, type Sink, type Specification } from "./writer.ts";

/** The formats that `normalize` writes. `"ogg"` is Vorbis. */
export type OutputFormat = "wav" | "flac" | "mp3" | "ogg";

/** What a format can hold. */
export interface Capacity {
  name: string;
  /** As `familyOfCodec` names it, if it is known. */
  codec?: string;
  /** The depths that it stores, from the least. A lossy format has none. */
  depths: readonly Depth[];
  maxChannels: number;
}

interface Format extends Capacity {
  open(sink: Sink, specification: Specification): Encoder | Promise<Encoder>;
}

export const FORMATS: Record<OutputFormat, Format> = {
  wav: {
    name: "WAV",
    codec: "pcm",
    depths: DEPTHS,
    maxChannels: MAX_CHANNELS,
    open: (...given) => new WavEncoder(...given),
  },
  flac: {
    name: "FLAC",
    codec: "flac",
    depths: [16, 24],
    maxChannels: 8,
    open: (...given) => new FlacEncoder(...given),
  },
  mp3: { name: "MP3", codec: "mp3", depths: [], maxChannels: 2, open: openMp3Encoder },
  ogg: { name: "Vorbis without ffmpeg", codec: "vorbis", depths: [], maxChannels: 2, open: openVorbisEncoder },
};

/** One name for codecs that are written by one encoder. */
export function familyOfCodec(codec = ""): string {
  if (/^pcm_[suf]\d/.test(codec)) return "pcm";
  return codec === "aac_latm" ? "aac" : codec;
}

/** For a source that was lossy. It holds all that such a source has, with no dither. */
const USUAL_DEPTH = 24;

/** A lossy encoder is given floats. */
function depthFor(track: Track, { name, depths }: Capacity, { bits, bitrate }: Settings): Depth {
  const isLossy = depths.length === 0;
  if (isLossy ? bits !== undefined : bitrate !== undefined) {
    throw new LoudnessError(
      "invalid-option",
      `${name} takes ${isLossy ? "a bit rate, not bits" : "bits, not a bit rate"}.`,
    );
  }
  if (isLossy) return "float";
  if (bits !== undefined && !depths.includes(bits)) {
    throw invalidOption("bits", `${depths.join(" or ")} for ${name}`, bits);
  }
  const wanted = bits ?? track.depth ?? USUAL_DEPTH;
  return depths.includes(wanted) ? wanted : depths.at(-1)!;
}

/** `metadata` is all of the source's. */
export function specify(track: Track, metadata: Metadata, capacity: Capacity, settings: Settings): Specification {
  const { frames, kilobitsAChannel = NaN, report: { sampleRate, channels, start, codec } } = track;
  const { keepsTimes, fileOptions: { select, channels: named } } = settings;
  if (channels.length > capacity.maxChannels) throw cannotHold(capacity.name, `${channels.length} channels`);
  const arrangement = arrange(channels, metadata.channelMask);
  const keepsChannels = !select && !named && arrangement.order.every((channel, n) => channel === n);
  return {
    ...arrangement,
    sampleRate,
    frames,
    depth: depthFor(track, capacity, settings),
    bitrate: settings.bitrate,
    sourceBitrate: familyOfCodec(codec) === capacity.codec
      ? kilobitsAChannel * channels.length || undefined
      : undefined,
    metadata: stillTrue(metadata, { keepsChannels, keepsTimes }),
    skippedFrames: Math.round((start ?? 0) * sampleRate),
    optionNames: settings.fileOptions.optionNames,
  };
}
