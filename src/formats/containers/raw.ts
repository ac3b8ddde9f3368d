/** PCM with no header. */

import { checkObject, integerOption, invalidOption } from "../../errors.ts";
import { type Channels, resolveChannels } from "../../standard/channels.ts";
import { MAX_RATE, MIN_RATE } from "../../standard/filter.ts";
import type { Decoding } from "../bytes/decoding.ts";
import type { AudioFormat } from "../codecs/audio.ts";
import { pcmCodec, type PcmType } from "../codecs/pcm.ts";
import type { Container } from "./container.ts";
import { unitContainer } from "./units.ts";

/** Describes audio that has no header. */
export interface RawFormat {
  /** As ffmpeg names it: `s16le`, `s24be`, `u8`, `f32le`, `f64be`, `alaw`, `mulaw` and so on. */
  format: string;
  /** Hz. */
  sampleRate: number;
  /** A count, a layout name, or one position a channel. */
  channels: Channels;
}

const RAW_FORMAT = /^(?:[su]8|[su](?:16|24|32)[lb]e|f(?:32|64)[lb]e)$/;
const KINDS: Record<string, PcmType["kind"]> = { s: "int", u: "uint", f: "float" };

function typeOf(name: string): PcmType {
  if (name === "alaw") return { kind: "alaw", bytes: 1 };
  if (name === "mulaw") return { kind: "ulaw", bytes: 1 };
  if (typeof name !== "string" || !RAW_FORMAT.test(name)) {
    throw invalidOption("The raw format", "u8, s8, alaw, mulaw, or s16, s24, s32, f32 or f64 with le or be", name);
  }
  const bits = parseInt(name.slice(1));
  return { kind: KINDS[name[0]], bytes: bits / 8, bigEndian: name.endsWith("be") };
}

/** Checks a caller's description of headerless audio. */
export function resolveRaw(raw: RawFormat): { format: AudioFormat; type: PcmType } {
  checkObject("raw", raw);
  const positions = resolveChannels(raw.channels);
  const format = {
    sampleRate: integerOption("The raw sample rate", raw.sampleRate, MIN_RATE, MAX_RATE),
    channelCount: positions.length,
    positions: typeof raw.channels === "number" ? undefined : positions,
  };
  return { format, type: typeOf(raw.format) };
}

export function openRaw(decoding: Decoding, raw: RawFormat): Container {
  const { format, type } = resolveRaw(raw);
  return unitContainer(decoding, { format, units: pcmCodec(type, format.channelCount) }, 0, Infinity);
}
