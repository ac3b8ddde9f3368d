/** Matroska's track list (RFC 9559, section 5.1.4), with the codec IDs of the Matroska Codec Specifications. */

import type { Decoding } from "../../bytes/decoding.ts";
import { noAudio, noDecoder } from "../../bytes/refusals.ts";
import type { AudioFormat } from "../../codecs/audio.ts";
import { pcmCodec, pcmName, type PcmType } from "../../codecs/pcm.ts";
import { type AudioStream, checkStreamCount, type Start, statedLanguage } from "../container.ts";
import { codecOfWave, holdsMpeg, parseWaveFormat, unitsOfWave } from "../wav/description.ts";
import { child, children, float, text, unsigned } from "./ebml.ts";

const ID = {
  TrackEntry: 0xae,
  TrackNumber: 0xd7,
  TrackType: 0x83,
  FlagDefault: 0x88,
  Name: 0x536e,
  Language: 0x22b59c,
  LanguageBCP47: 0x22b59d,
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
export const TRACK_TYPE = { video: 1, audio: 2 };
const HEADER_STRIPPING = 3;
const DEFAULT_SAMPLING_FREQUENCY = 8000;
const DEFAULT_LANGUAGE = "eng";
/** The codec ID of a track whose private data is a WAVE format. */
const WAVE_CODEC_ID = "A_MS/ACM";
export const NANOSECONDS = 1e9;

export interface AudioTrack {
  stream: AudioStream;
  /** What its blocks call it. */
  trackNumber: number;
  /** Bytes that were stripped from the start of every packet. */
  prefix: Uint8Array;
  /** Fails if the track cannot be read, which matters only if it is asked for. */
  start(decoding: Decoding): Promise<Start>;
  /** Equal for tracks that one decoder can read. */
  signature: string;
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
  if (/^A_MPEG\/L[123]$/.test(codecId)) return "mp3";
  return /^A_(\w+)/.exec(codecId)?.[1].toLowerCase() ?? codecId;
}

function languageOf(entry: Uint8Array): string | undefined {
  const stated = child(entry, ID.Language) ?? child(entry, ID.LanguageBCP47);
  return statedLanguage(stated ? text(stated) : DEFAULT_LANGUAGE);
}

/** A track's format and codec, and how to make the settings of its decoder. */
interface Coding {
  codec: string;
  format: AudioFormat;
  config(decoding: Decoding): Start["config"] | Promise<Start["config"]>;
}

function waveCoding(codecPrivate: Uint8Array): Coding {
  const wave = parseWaveFormat(codecPrivate, "le");
  const { format } = wave;
  const codec = codecOfWave(wave);
  return {
    codec,
    format,
    config: async (decoding) =>
      holdsMpeg(wave) ? { ...format, codec } : { format, units: await unitsOfWave(wave, decoding) },
  };
}

function codingOf(entry: Uint8Array): Coding {
  const codecId = text(child(entry, ID.CodecID));
  const description = child(entry, ID.CodecPrivate);
  if (codecId === WAVE_CODEC_ID && description) return waveCoding(description);
  const audio = child(entry, ID.Audio);
  const format = {
    sampleRate: float(child(audio, ID.SamplingFrequency), DEFAULT_SAMPLING_FREQUENCY),
    channelCount: unsigned(child(audio, ID.Channels), 1),
  };
  const pcm = pcmTypeOf(codecId, unsigned(child(audio, ID.BitDepth)));
  if (pcm) {
    return { codec: pcmName(pcm), format, config: () => ({ format, units: pcmCodec(pcm, format.channelCount) }) };
  }
  const codec = codecOf(codecId);
  return { codec, format, config: () => ({ ...format, codec, description }) };
}

function parseAudioTrack(entry: Uint8Array, number: number): AudioTrack {
  const { codec, format, config } = codingOf(entry);
  const name = text(child(entry, ID.Name)) || undefined;
  const isDefault = unsigned(child(entry, ID.FlagDefault), 1) === 1;
  const codecDelay = unsigned(child(entry, ID.CodecDelay));
  const encoding = child(entry, ID.ContentEncodings, ID.ContentEncoding);
  const compression = child(encoding, ID.ContentCompression);
  return {
    stream: { number, codec, ...format, language: languageOf(entry), name, isDefault },
    trackNumber: unsigned(child(entry, ID.TrackNumber)),
    prefix: child(compression, ID.ContentCompSettings) ?? new Uint8Array(0),
    signature: [number, codec, format.sampleRate, format.channelCount, child(entry, ID.CodecPrivate)].join(" "),
    async start(decoding): Promise<Start> {
      if (encoding && unsigned(child(compression, ID.ContentCompAlgo)) !== HEADER_STRIPPING) {
        throw noDecoder("an encrypted or compressed Matroska track");
      }
      const start = codecDelay > 0 ? codecDelay / NANOSECONDS : undefined;
      return { kind: "start", stream: number, config: await config(decoding), start };
    },
  };
}

function typeOf(entry: Uint8Array): number {
  return unsigned(child(entry, ID.TrackType));
}

export function trackTypesIn(tracks: Uint8Array): number[] {
  return children(tracks, ID.TrackEntry).map(typeOf);
}

export function parseTracks(tracks: Uint8Array): TrackList {
  const entries = children(tracks, ID.TrackEntry);
  const audioEntries = entries.filter((entry) => typeOf(entry) === TRACK_TYPE.audio);
  if (audioEntries.length === 0) throw noAudio("Matroska");
  checkStreamCount(audioEntries.length);
  return {
    audio: audioEntries.map((entry, index) => parseAudioTrack(entry, index + 1)),
    trackNumbers: entries.map((entry) => unsigned(child(entry, ID.TrackNumber))),
  };
}
