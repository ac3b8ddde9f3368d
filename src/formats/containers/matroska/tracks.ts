/** Matroska's track list (RFC 9559, section 5.1.4), with the codec IDs of the Matroska Codec Specifications. */

import { noAudio, noDecoder } from "../../bytes/refusals.ts";
import { pcmCodec, pcmName, type PcmType } from "../../codecs/pcm.ts";
import { type AudioStream, checkStreamCount, type Start } from "../container.ts";
import { child, children, float, text, unsigned } from "./ebml.ts";

const ID = {
  TrackEntry: 0xae,
  TrackNumber: 0xd7,
  TrackType: 0x83,
  FlagDefault: 0x88,
  CodecID: 0x86,
  CodecPrivate: 0x63a2,
  CodecDelay: 0x56aa,
  Audio: 0xe1,
  SamplingFrequency: 0xb5,
  Channels: 0x9f,
  BitDepth: 0x6264,
  ContentEncodings: 0x6d80,
  ContentEncoding: 0x6240,
  ContentCompression: 0x5034,
  ContentCompAlgo: 0x4254,
  ContentCompSettings: 0x4255,
};
const AUDIO_TRACK_TYPE = 2;
const HEADER_STRIPPING = 3;
const DEFAULT_SAMPLING_FREQUENCY = 8000;
export const NANOSECONDS = 1e9;

export interface AudioTrack {
  stream: AudioStream;
  /** What its blocks call it. */
  trackNumber: number;
  /** Bytes that were stripped from the start of every packet. */
  prefix: Uint8Array;
  /** Fails if the track cannot be read, which matters only if it is asked for. */
  start(): Start;
}

export interface TrackList {
  audio: AudioTrack[];
  /** The numbers of all tracks, of any kind. */
  trackNumbers: number[];
}

function pcmTypeOf(codecId: string, bitDepth: number): PcmType | undefined {
  const bytes = bitDepth / 8;
  if (codecId === "A_PCM/FLOAT/IEEE") return { kind: "float", bytes };
  if (!codecId.startsWith("A_PCM/INT/")) return undefined;
  return { kind: bytes === 1 ? "uint" : "int", bytes, bigEndian: codecId === "A_PCM/INT/BIG" };
}

function codecOf(codecId: string): string {
  if (/^A_MPEG\/L[23]$/.test(codecId)) return "mp3";
  return /^A_(\w+)/.exec(codecId)?.[1].toLowerCase() ?? codecId;
}

function parseAudioTrack(entry: Uint8Array, number: number): AudioTrack {
  const audio = child(entry, ID.Audio);
  const sampleRate = float(child(audio, ID.SamplingFrequency), DEFAULT_SAMPLING_FREQUENCY);
  const channelCount = unsigned(child(audio, ID.Channels), 1);
  const codecId = text(child(entry, ID.CodecID));
  const pcm = pcmTypeOf(codecId, unsigned(child(audio, ID.BitDepth)));
  const codec = pcm ? pcmName(pcm) : codecOf(codecId);
  const isDefault = unsigned(child(entry, ID.FlagDefault), 1) === 1;
  const codecDelay = unsigned(child(entry, ID.CodecDelay));
  const encoding = child(entry, ID.ContentEncodings, ID.ContentEncoding);
  const compression = child(encoding, ID.ContentCompression);
  return {
    stream: { number, codec, sampleRate, channelCount, isDefault },
    trackNumber: unsigned(child(entry, ID.TrackNumber)),
    prefix: child(compression, ID.ContentCompSettings) ?? new Uint8Array(0),
    start(): Start {
      if (encoding && unsigned(child(compression, ID.ContentCompAlgo)) !== HEADER_STRIPPING) {
        throw noDecoder("an encrypted or compressed Matroska track");
      }
      const format = { sampleRate, channelCount };
      const config = pcm
        ? { format, units: pcmCodec(pcm, channelCount) }
        : { ...format, codec, description: child(entry, ID.CodecPrivate) };
      return { kind: "start", stream: number, config, start: codecDelay > 0 ? codecDelay / NANOSECONDS : undefined };
    },
  };
}

export function parseTracks(tracks: Uint8Array): TrackList {
  const entries = children(tracks, ID.TrackEntry);
  const audioEntries = entries.filter((entry) => unsigned(child(entry, ID.TrackType)) === AUDIO_TRACK_TYPE);
  if (audioEntries.length === 0) throw noAudio("Matroska");
  checkStreamCount(audioEntries.length);
  return {
    audio: audioEntries.map((entry, index) => parseAudioTrack(entry, index + 1)),
    trackNumbers: entries.map((entry) => unsigned(child(entry, ID.TrackNumber))),
  };
}
