/**
 * What every container offers: a list of its audio streams, and the packets of those that it is asked for.
 *
 * A container gives each stream as pieces: a `Start` with the codec's settings and what to trim, any number of
 * `Packets`, and an `End`. It decodes nothing. It reads through a `ByteReader`, so the same code serves a file and a
 * stream, and it tells the decoding's findings of whatever is missing or damaged.
 */

import { LoudnessError } from "../../errors.ts";
import type { Landmark } from "../bytes/decoding.ts";
import type { AudioFormat } from "../codecs/audio.ts";
import type { CodecConfig } from "../codecs/codec.ts";
import type { StreamInfo } from "../codecs/flac/metadata.ts";
import type { UnitCodec } from "../codecs/pcm.ts";

/** An audio stream, as its container describes it. */
export interface AudioStream {
  /** From 1, in the file's order, counting audio alone. */
  number: number;
  codec: string;
  sampleRate: number;
  channelCount: number;
  /** Absent if the container does not say. */
  positions?: readonly string[];
  /** Of its integers, where it is lossless and only the container knows. */
  bitDepth?: number;
  language?: string;
  name?: string;
  /** Its length, where the container states one for each stream. */
  seconds?: number;
  /** Whether the file marks it as one to play. */
  isDefault: boolean;
  /** Set for a description of the picture, for viewers who cannot see it. */
  isDescription?: boolean;
  /** In a broadcast, the number of the programme that it is sent for. */
  programme?: number;
  /** Set where labels say which streams are heard together. It is the same for all of those. */
  soundfield?: string;
}

/** PCM or ADPCM, whose format only the container knows. */
export interface UnitConfig {
  format: AudioFormat;
  units: UnitCodec;
}

/** Which of a block's frames to keep. */
export type Cut = (frames: number, sampleRate: number) => [start: number, end: number];

/** A stretch of a stream that is played, in seconds of the stream's own time, which includes its gaps. */
export interface Edit {
  start: number;
  end: number;
  /** Seconds for which nothing is played before it. */
  delay?: number;
}

/** A stream starts, or starts again with a new decoder, as in a chain of files. */
export interface Start {
  kind: "start";
  stream: number;
  config: CodecConfig | UnitConfig;
  /** Seconds of decoded audio before the programme. By default, what the codec says. */
  start?: number;
  /** Where the programme ends, in seconds of decoded audio. */
  end?: number;
  /** In place of those two, the stretches that are the programme. They are in order, and do not overlap. */
  edits?: readonly Edit[];
  /** Set if the edits count in the packets' timestamps, as in MP4, and not from the first packet. */
  editsFollowTimestamps?: boolean;
  /** Seconds of the programme that come before the first packet, and have been sought past. */
  sought?: number;
}

export interface Packets {
  kind: "packets";
  stream: number;
  /** They are valid until the next piece is asked for. */
  packets: readonly Uint8Array[];
  /** The timestamp of the first of them, in seconds, where the container has one. */
  time?: number;
  /** In place of that, the timestamp of their end. It suits codecs that give one block for them. */
  endTime?: number;
  /** On a stream's first packets: the seconds by which they come after the start of the file's earliest stream. */
  lateBy?: number;
  /** Set if these packets need another decoder than those before them. */
  config?: CodecConfig;
  /** Applies to the audio of all packets that still wait, up to these. It suits codecs that give one block for them. */
  cut?: Cut;
  /** Seconds of padding at the end of the packets so far. */
  discard?: number;
  /** Set if the container can seek. It asks for the packets to go on from shortly before a timestamp. */
  skipTo?(timestamp: number): void;
}

/** What last started has no more packets. */
export interface End {
  kind: "end";
  stream: number;
  /** Where the programme ends, if that is known only now. */
  end?: number;
  /** The sum of the packets' stated durations. It is believed only if it ends the audio inside the last packet. */
  statedEnd?: number;
}

/** Native FLAC's frames follow at the reader's position. Only their decoder can tell where each of them ends. */
export interface Unframed {
  kind: "unframed";
  stream: number;
  info: StreamInfo;
  /** Set if the reader has been moved to a landmark. */
  from?: Landmark;
}

export type Piece = Start | Packets | End | Unframed;
export type Pieces = AsyncGenerator<Piece, void, undefined>;

/** A file that has been read as far as the description of its streams. */
export interface Container {
  streams: readonly AudioStream[];
  /**
   * Reads the streams that have these numbers, in one pass. It can be called once. No audio before `start` seconds is
   * needed, so a container that has no timestamps may seek to there, and say so.
   */
  read(wanted: readonly number[], start?: number): Pieces;
  /** In place of reading: a landmark about every `step` frames, or none if there seem to be fewer than `minFrames`. */
  landmarks?(step: number, minFrames: number): Promise<Landmark[]>;
  /** Set for native FLAC. Until it is read, the reader is at its first frame. */
  flacInfo?: StreamInfo;
}

/** After a jump, a decoder is given this many seconds before its audio is used. MP3's bit reservoir needs the most. */
export const SETTLING_SECONDS = 2;
/** Seconds. A seek passes over at least this much or nothing, so that the jump is never taken for jitter. */
export const MIN_SKIPPED_SECONDS = 1;

const MAX_STREAMS = 256;

/** The loss in a chain of files whose streams differ. */
export const LINK_LACKS_STREAM = "The file is a chain, and a part of it that lacks a measured stream was left out.";

/** The warning, for a request that `keepsStep`, of timestamps that go back or start anew. */
export const OUT_OF_STEP = "The sound's timestamps go back or start anew, as where recordings were joined, so it may " +
  "be out of step with the picture from there on.";

/** The number of the stream of a container that holds only one. */
export const ONLY_STREAM = 1;

/** A container that holds only one stream. */
export function singleStream(codec: string, format: AudioFormat, read: Container["read"]): Container {
  const { sampleRate, channelCount, positions } = format;
  return { streams: [{ number: ONLY_STREAM, codec, sampleRate, channelCount, positions, isDefault: true }], read };
}

/** Refuses a file that lists more streams than any real one has, before work is done for each. */
export function checkStreamCount(count: number): void {
  if (count <= MAX_STREAMS) return;
  throw new LoudnessError("limit-exceeded", `The file has too many audio streams: the limit is ${MAX_STREAMS}.`);
}

/** What was taken from `rest` to describe the streams, and then the rest. */
export async function* resume<T>(taken: readonly T[], rest: AsyncIterable<T>): AsyncGenerator<T, void, undefined> {
  yield* taken;
  yield* rest;
}

/** A language code, unless it is one that says that the language is not known. */
export function statedLanguage(code: string | undefined): string | undefined {
  return code && !["und", "unk"].includes(code) ? code : undefined;
}
