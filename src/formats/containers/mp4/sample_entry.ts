/**
 * The codec of an audio sample entry, from its child boxes: esds (ISO/IEC 14496-14), pcmC (ISO/IEC 23003-5), dOps (Opus
 * in ISOBMFF), dfLa (FLAC in ISOBMFF), and QuickTime's wave, enda, chan and alac.
 */

import { LoudnessError } from "../../../errors.ts";
import { concat } from "../../../io/reader.ts";
import { isSet } from "../../bytes/fields.ts";
import { unlessDamaged } from "../../bytes/refusals.ts";
import { channelsInAc3Box } from "../../codecs/ac3/header.ts";
import { ima4Codec } from "../../codecs/adpcm.ts";
import { ALAC_CONFIG_BYTES } from "../../codecs/alac/config.ts";
import { type AudioFormat, checkFormat } from "../../codecs/audio.ts";
import type { CodecConfig } from "../../codecs/codec.ts";
import { channelsInDescription } from "../../codecs/describe.ts";
import { FLAC_MARKER, parseFlacDescription } from "../../codecs/flac/metadata.ts";
import { OPUS_MAGIC } from "../../codecs/opus/head.ts";
import { pcmCodec, pcmName, type PcmType } from "../../codecs/pcm.ts";
import type { UnitConfig } from "../container.ts";
import { fromCoreAudio } from "../core_audio.ts";
import { type Box, box, FULL_BOX_BYTES, fullBox } from "./boxes.ts";
import { parseChannelLayout } from "./channel_layout.ts";
import { parseEsds } from "./esds.ts";
import { parseSoundDescription, type SoundDescription } from "./sound_description.ts";

const CODECS: Record<string, string> = { ".mp3": "mp3", ".mp2": "mp3", "ac-3": "ac3", "ec-3": "eac3", "dtsc": "dts" };
const IMA4 = "ima4";
const ENCRYPTED_TYPES = ["enca", "drms", "aavd"];
const PCM_LITTLE_ENDIAN = 1;
/** The fields of an OpusHead that are wider than a byte. */
const OPUS_WIDE_FIELDS = { preSkip: [10, 12], inputSampleRate: [12, 16], outputGain: [16, 18] };

export interface SampleEntry extends AudioFormat {
  codec: string;
  description?: Uint8Array;
  pcm?: PcmType;
}

function prefixed(magic: string, rest: Uint8Array): Uint8Array {
  return concat([new TextEncoder().encode(magic), rest]);
}

/** A dOps box holds an OpusHead's fields, but big-endian. */
function opusHeadOf(dOps: Box | undefined): Uint8Array {
  const head = prefixed(OPUS_MAGIC, dOps?.body ?? new Uint8Array(0));
  for (const [start, end] of Object.values(OPUS_WIDE_FIELDS)) head.subarray(start, end).reverse();
  return head;
}

/** QuickTime wraps a codec's own boxes in a wave box. */
function codecBoxes(extensions: Box): Box {
  return box(extensions, "wave") ?? extensions;
}

function pcmOf(type: string, { pcm, extensions }: SoundDescription): PcmType | undefined {
  if (type === "ipcm" || type === "fpcm") {
    const { fields } = fullBox(extensions, "pcmC");
    const formatFlags = fields.u8();
    const pcmSampleSize = fields.u8();
    const bigEndian = !isSet(formatFlags, PCM_LITTLE_ENDIAN);
    return { kind: type === "ipcm" ? "int" : "float", bytes: pcmSampleSize / 8, bigEndian };
  }
  if (!pcm) return undefined;
  const enda = box(codecBoxes(extensions), "enda");
  const isLittleEndian = enda?.body.some((byte) => byte !== 0);
  return isLittleEndian ? { ...pcm, bigEndian: false } : pcm;
}

function compressionOf(type: string, extensions: Box): Pick<CodecConfig, "codec" | "description"> {
  switch (type) {
    case "mp4a":
      return parseEsds(fullBox(codecBoxes(extensions), "esds").fields);
    case "Opus":
      return { codec: "opus", description: opusHeadOf(box(extensions, "dOps")) };
    case "fLaC":
      return { codec: "flac", description: prefixed(FLAC_MARKER, fullBox(extensions, "dfLa").fields.bytes()) };
    case "alac":
      return { codec: "alac", description: fullBox(codecBoxes(extensions), "alac").fields.bytes(ALAC_CONFIG_BYTES) };
    default:
      return { codec: CODECS[type] ?? type };
  }
}

function ac3Channels(extensions: Box): number | undefined {
  for (const type of ["dac3", "dec3"] as const) {
    const found = box(codecBoxes(extensions), type);
    if (found) return channelsInAc3Box(type, found.body);
  }
}

function layoutOf(extensions: Box, channelCount: number): Pick<AudioFormat, "positions" | "objects"> {
  const chnl = box(extensions, "chnl");
  if (chnl) return unlessDamaged(() => parseChannelLayout(chnl, channelCount)) ?? {};
  const layout = box(extensions, "chan")?.body.subarray(FULL_BOX_BYTES);
  return { positions: unlessDamaged(() => fromCoreAudio(layout, channelCount)) };
}

export function parseSampleEntry(entry: Box, timescale: number): SampleEntry {
  const sound = parseSoundDescription(entry, timescale);
  const pcm = pcmOf(entry.type, sound);
  const coding = pcm ? { codec: pcmName(pcm), pcm } : compressionOf(entry.type, sound.extensions);
  const config = { sampleRate: sound.sampleRate, channelCount: sound.channelCount, ...coding };
  // Most writers put two channels in the entry of any compressed audio.
  const channelCount = channelsInDescription(config) ?? ac3Channels(sound.extensions) ?? config.channelCount;
  const hasOwnOrder = !pcm && coding.codec !== IMA4 && channelCount > 1;
  return { ...config, channelCount, ...hasOwnOrder ? {} : layoutOf(sound.extensions, channelCount) };
}

/** Whether one decoder can read the packets of both. FLAC's descriptions differ in what only tells of the file. */
export function isSameCoding(one: SampleEntry, other: SampleEntry): boolean {
  const summary = ({ codec, sampleRate, channelCount, positions, description }: SampleEntry): string => {
    const setUp = codec === "flac" ? unlessDamaged(() => parseFlacDescription(description).bitDepth) : description;
    return [codec, sampleRate, channelCount, positions, setUp].join(" ");
  };
  return summary(one) === summary(other);
}

/** What a decoder is started with. It fails for an entry that cannot be decoded. */
export function configOfEntry(entry: SampleEntry): CodecConfig | UnitConfig {
  const { codec, sampleRate, channelCount, positions, objects, description, pcm } = entry;
  if (ENCRYPTED_TYPES.includes(codec)) {
    throw new LoudnessError("unsupported-format", "The audio is encrypted, so it cannot be measured.");
  }
  if (!pcm && codec !== IMA4) return { codec, sampleRate, channelCount, description };
  checkFormat(entry);
  const units = pcm ? pcmCodec(pcm, channelCount) : ima4Codec(channelCount);
  return { format: { sampleRate, channelCount, positions, objects }, units };
}
