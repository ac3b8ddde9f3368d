/**
 * The gains in a Musepack header, as libmpcdec reads them. MPD and VLC take these and not the APE tag's, so a header
 * that holds gains is kept in step with the tag. One that holds none is left as it is.
 */

import { integer } from "../formats/bytes/build.ts";
import { type ByteOrder, Fields, has } from "../formats/bytes/fields.ts";
import { unlessDamaged } from "../formats/bytes/refusals.ts";
import { areEqual, type ByteReader, concat, isAllZeros } from "../io/reader.ts";
import { dbToLinear, linearToDb } from "../standard/units.ts";
import { asStrays, fieldsOf, type GainField, gainsOf, type GainTags } from "./gains.ts";
import type { Site } from "./splice.ts";

/** How one kind of level is stored in 16 bits. Zero always means that it is not stated. */
interface Coding {
  isSigned?: boolean;
  encode(level: number): number;
  decode(word: number): number;
}

/** How a stream version stores its four levels, which follow each other. */
interface Version {
  order: ByteOrder;
  keys: (keyof GainTags)[];
  gain: Coding;
  peak: Coding;
}

export interface HeaderGains {
  version: Version;
  start: number;
  stored: Uint8Array;
}

const WORD_BYTES = 2;
const LEVELS_BYTES = 4 * WORD_BYTES;
/** Peaks are given as 16-bit samples. */
const FULL_SCALE = 2 ** 15;
/** Enough for all the packets before the audio. */
const HEAD_BYTES = 1024;

/** After the signature, the number of frames and a word of flags. */
const SV7_LEVELS_AT = 12;
const SV7_STEPS_PER_DB = 100;
const SV7: Version = {
  order: "le",
  keys: ["trackPeak", "trackGain", "albumPeak", "albumGain"],
  gain: { isSigned: true, encode: (gain) => gain * SV7_STEPS_PER_DB, decode: (word) => word / SV7_STEPS_PER_DB },
  peak: { encode: (peak) => peak * FULL_SCALE, decode: (word) => word / FULL_SCALE },
};

/** Version 8 stores a loudness, which the gain brings to this level. */
const SV8_REFERENCE_DB = 64.82;
const SV8_STEPS_PER_DB = 256;
const SV8_GAIN_PACKET_VERSION = 1;
const SV8: Version = {
  order: "be",
  keys: ["trackGain", "trackPeak", "albumGain", "albumPeak"],
  gain: {
    encode: (gain) => (SV8_REFERENCE_DB - gain) * SV8_STEPS_PER_DB,
    decode: (word) => SV8_REFERENCE_DB - word / SV8_STEPS_PER_DB,
  },
  peak: {
    encode: (peak) => linearToDb(peak * FULL_SCALE) * SV8_STEPS_PER_DB,
    decode: (word) => dbToLinear(word / SV8_STEPS_PER_DB) / FULL_SCALE,
  },
};
const SIZE_CONTINUES = 0x80;

function codingOf(key: keyof GainTags, version: Version): Coding {
  return key.endsWith("Gain") ? version.gain : version.peak;
}

/** The nearest word that fits and is not zero. */
function wordOf(level: number, { isSigned, encode }: Coding): number {
  const [min, max] = isSigned ? [-0x8000, 0x7fff] : [1, 0xffff];
  return Math.min(max, Math.max(min, Math.round(encode(level)))) || -1;
}

function encodeLevels(fields: readonly GainField[], version: Version): Uint8Array {
  const gains = gainsOf(fields, "replaygain");
  const words = version.keys.map((key) => gains[key] === undefined ? 0 : wordOf(gains[key], codingOf(key, version)));
  return concat(words.map((word) => integer(word, WORD_BYTES, version.order)));
}

function decodeLevels({ version, stored }: HeaderGains): GainField[] {
  const fields = new Fields(stored, "Musepack header", version.order);
  const gains: GainTags = {};
  for (const key of version.keys) {
    const { isSigned, decode } = codingOf(key, version);
    const word = isSigned ? fields.i16() : fields.u16();
    if (word !== 0) gains[key] = decode(word);
  }
  return fieldsOf(gains, "replaygain");
}

/** A packet's size has seven bits in each byte, and counts its key and itself. */
function readPacketSize(fields: Fields): number {
  let size = 0;
  for (;;) {
    const byte = fields.u8();
    size = size * SIZE_CONTINUES + byte % SIZE_CONTINUES;
    if (byte < SIZE_CONTINUES) return size;
  }
}

/** Where the levels are in the RG packet, if there is one before the first packet of audio. */
function findSv8Levels(head: Uint8Array): number | undefined {
  const fields = new Fields(head, "Musepack header");
  fields.skip({ magic: 4 });
  while (!has(head, "AP", fields.at)) {
    const packetAt = fields.at;
    fields.skip({ key: 2 });
    const payloadBytes = packetAt + readPacketSize(fields) - fields.at;
    if (payloadBytes < 0) return undefined;
    const isGainPacket = has(head, "RG", packetAt) && payloadBytes > LEVELS_BYTES;
    if (isGainPacket) return fields.u8() === SV8_GAIN_PACKET_VERSION ? fields.at : undefined;
    fields.skip({ payload: payloadBytes });
  }
}

/** `start` is where the file's signature is. Gives `undefined` if the header states no gain and no peak. */
export async function findHeaderGains(reader: ByteReader, start: number): Promise<HeaderGains | undefined> {
  await reader.seek(start);
  const head = await reader.peek(HEAD_BYTES);
  const version = has(head, "MPCK") ? SV8 : SV7;
  const at = version === SV8 ? unlessDamaged(() => findSv8Levels(head)) : SV7_LEVELS_AT;
  if (at === undefined) return undefined;
  const stored = head.slice(at, at + LEVELS_BYTES);
  if (stored.length < LEVELS_BYTES || isAllZeros(stored)) return undefined;
  return { version, start: start + at, stored };
}

/** The header's gains count as strays only where they differ from `tagged`, which are the tags' gains. */
export function headerSite(header: HeaderGains, tagged: readonly GainField[]): Site {
  const { version, start, stored } = header;
  return {
    fields: areEqual(stored, encodeLevels(tagged, version)) ? [] : asStrays(decodeLevels(header)),
    splice: (fields) => [{ start, end: start + LEVELS_BYTES, bytes: encodeLevels(fields, version) }],
  };
}
