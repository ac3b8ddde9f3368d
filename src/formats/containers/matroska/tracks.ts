/** Matroska's track list (RFC 9559, section 5.1.4). */

import type { Decoding } from "../../bytes/decoding.ts";
import { ascii, Fields } from "../../bytes/fields.ts";
import { noAudio, noDecoder } from "../../bytes/refusals.ts";
import type { PcmType } from "../../codecs/pcm.ts";
import type { TrackConfig } from "../old_track.ts";
import { child, children, unsigned } from "./ebml.ts";

const ID = {
  entry: 0xae,
  number: 0xd7,
  type: 0x83,
  isDefault: 0x88,
  codec: 0x86,
  codecPrivate: 0x63a2,
  codecDelay: 0x56aa,
  audio: 0xe1,
  sampleRate: 0xb5,
  channels: 0x9f,
  bitDepth: 0x6264,
  encodings: 0x6d80,
  encoding: 0x6240,
  compression: 0x5034,
  algorithm: 0x4254,
  settings: 0x4255,
};
const AUDIO_TYPE = 2;
const HEADER_STRIPPING = 3;

export interface AudioTrack {
  number: number;
  /** The numbers of all tracks. */
  numbers: number[];
  config: TrackConfig;
  /** Seconds to drop from the start. */
  delay?: number;
  /** Bytes that were stripped from the start of every packet. */
  prefix: Uint8Array;
}

function pcmType(id: string, bytes: number): PcmType | undefined {
  if (id === "A_PCM/FLOAT/IEEE") return { kind: "float", bytes };
  if (id.startsWith("A_PCM/INT/")) return { kind: bytes === 1 ? "uint" : "int", bytes, bigEndian: id.endsWith("BIG") };
}

export function chooseTrack(tracks: Uint8Array, decoding: Decoding): AudioTrack {
  const entries = children(tracks, ID.entry).filter((entry) => unsigned(child(entry, ID.type)) === AUDIO_TYPE);
  if (entries.length === 0) throw noAudio("Matroska");
  const index = Math.max(0, entries.findIndex((entry) => unsigned(child(entry, ID.isDefault), 1) === 1));
  const entry = entries[index];
  decoding.choseTrack(index, entries.length);

  const encoding = child(entry, ID.encodings, ID.encoding);
  if (encoding && unsigned(child(encoding, ID.compression, ID.algorithm)) !== HEADER_STRIPPING) {
    throw noDecoder("an encrypted or compressed Matroska track");
  }
  const audio = child(entry, ID.audio);
  const rate = child(audio, ID.sampleRate);
  const format = {
    sampleRate: rate ? new Fields(rate, "sample rate")[rate.length === 4 ? "f32" : "f64"]() : 8000,
    channelCount: unsigned(child(audio, ID.channels), 1),
  };
  const id = ascii(child(entry, ID.codec) ?? new Uint8Array(0), 0, 40).replace(/\0+$/, "");
  const pcm = pcmType(id, unsigned(child(audio, ID.bitDepth)) / 8);
  const codec = /^A_MPEG\/L[23]$/.test(id) ? "mp3" : /^A_(\w+)/.exec(id)?.[1].toLowerCase() ?? id;
  return {
    number: unsigned(child(entry, ID.number)),
    numbers: children(tracks, ID.entry).map((other) => unsigned(child(other, ID.number))),
    config: pcm ? { ...format, pcm } : { ...format, codec, description: child(entry, ID.codecPrivate) },
    delay: unsigned(child(entry, ID.codecDelay)) / 1e9 || undefined,
    prefix: child(encoding, ID.compression, ID.settings) ?? new Uint8Array(0),
  };
}
