/** An MP4 or QuickTime track's description of its audio. */

import { LoudnessError } from "../../../errors.ts";
import { Fields } from "../../bytes/fields.ts";
import { concat } from "../../bytes/reader.ts";
import { checkFormat } from "../../codecs/audio.ts";
import type { PcmType } from "../../codecs/pcm.ts";
import type { TrackConfig } from "../old_track.ts";
import { fromCoreAudio, quickTimePcm } from "../core_audio.ts";
import { box, fullBox, readBoxHeader } from "./boxes.ts";

const CODECS: Record<string, string> = { ".mp3": "mp3", ".mp2": "mp3", "ac-3": "ac3", "ec-3": "eac3", "dtsc": "dts" };
const OBJECT_TYPES: Record<number, string> = {
  0x40: "aac",
  0x66: "aac",
  0x67: "aac",
  0x68: "aac",
  0x69: "mp3",
  0x6b: "mp3",
  0xa5: "ac3",
  0xa9: "dts",
  0xdd: "vorbis",
};

const text = (value: string): Uint8Array => new TextEncoder().encode(value);

/** The codec and its description, from an elementary stream descriptor (ISO/IEC 14496-1). */
function parseEsds(fields: Fields): { codec: string; description?: Uint8Array } {
  const enter = (): number => {
    fields.skip(1);
    let length = 0;
    for (let byte = 128; byte >= 128;) length = length * 128 + ((byte = fields.u8()) & 127);
    return length;
  };
  enter();
  const flags = fields.skip(2).u8();
  fields.skip(flags & 128 && 2).skip(flags & 64 && fields.u8()).skip(flags & 32 && 2);
  const length = enter();
  const type = fields.u8();
  fields.skip(12);
  const codec = OBJECT_TYPES[type] ?? `mp4a.${type.toString(16)}`;
  return { codec, description: length > 13 ? fields.bytes(enter()) : undefined };
}

/** A dOps box holds an OpusHead's fields, but big-endian. */
function opusHead(dOps: Uint8Array = new Uint8Array(0)): Uint8Array {
  const head = concat([text("OpusHead"), dOps]);
  for (const [start, end] of [[10, 12], [12, 16], [16, 18]]) head.subarray(start, end).reverse();
  return head;
}

export function parseSampleEntry(stbl: Uint8Array | undefined, timescale: number): TrackConfig {
  const list = fullBox(stbl, "stsd").fields;
  if (list.u32() > 1) throw new LoudnessError("unsupported-format", "The audio's format changes within its MP4 track.");
  const { type, size } = readBoxHeader(list);
  if (type === "enca" || type === "drms" || type === "aavd") {
    throw new LoudnessError("unsupported-format", "The audio is encrypted, so it cannot be measured.");
  }
  const fields = new Fields(list.bytes(Math.min(size, list.left)), "sample description");
  const version = fields.skip(8).u16();
  let channelCount = fields.skip(6).u16();
  const bits = fields.u16();
  let sampleRate = fields.skip(4).u32() >>> 16;
  // The field holds only 16 bits.
  if (sampleRate === 0 || timescale % 65536 === sampleRate) sampleRate = timescale;
  let pcm: PcmType | undefined = quickTimePcm(type, bits);
  if (version === 1 && type !== "ipcm" && type !== "fpcm") fields.skip(16);
  if (version === 2) {
    sampleRate = fields.skip(4).f64();
    channelCount = fields.u32();
    const flags = fields.skip(8).u32();
    const bytes = fields.u32() / channelCount;
    fields.skip(4);
    if (type === "lpcm") {
      pcm = { kind: flags & 1 ? "float" : flags & 4 ? "int" : "uint", bytes, bigEndian: !!(flags & 2) };
    }
  }
  const own = fields.bytes();
  const extensions = box(own, "wave") ?? own;
  const format = { sampleRate, channelCount };

  if (type === "ipcm" || type === "fpcm") {
    const config = fullBox(own, "pcmC").fields;
    pcm = { kind: type === "ipcm" ? "int" : "float", bigEndian: !(config.u8() & 1), bytes: config.u8() / 8 };
  }
  if (pcm) {
    checkFormat(format);
    if (box(extensions, "enda")?.[1]) pcm.bigEndian = false;
    const layout = box(own, "chan")?.subarray(4);
    return { ...format, pcm, positions: layout && fromCoreAudio(layout, channelCount) };
  }
  if (type === "mp4a") return { ...format, ...parseEsds(fullBox(extensions, "esds").fields) };
  if (type === "Opus") return { ...format, codec: "opus", description: opusHead(box(own, "dOps")) };
  if (type === "fLaC") {
    return { ...format, codec: "flac", description: concat([text("fLaC"), fullBox(own, "dfLa").fields.bytes()]) };
  }
  if (type === "alac") return { ...format, codec: "alac", description: fullBox(extensions, "alac").fields.bytes(24) };
  return { ...format, codec: CODECS[type] ?? type };
}
