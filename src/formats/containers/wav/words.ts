/**
 * Integer samples in 32-bit words that hold something else than the header says: 24 bits at the bottom, as some
 * recorders write them, or Cool Edit's floats.
 */

import { CHUNK_BYTES } from "../../../io/reader.ts";
import type { Samples } from "../../../standard/pcm.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { has, isSet } from "../../bytes/fields.ts";
import { fitsBottom, paddedCodec } from "../../codecs/padded_pcm.ts";
import { pcmCodec, type UnitCodec } from "../../codecs/pcm.ts";

const WORD_BYTES = 4;
const LOW_BYTE = 0xff;
/** cbSize 2, and then 1: Cool Edit's mark for floats whose full scale is that of 16 bits. */
const FLOAT_16_8_MARK = "\x02\0\x01\0";
/** Cool Edit's other floats have the full scale of 24 bits, and no mark. Their magnitudes lie between these. */
const FLOAT_24_0 = { usualLeast: 2 ** -24, most: 2 ** 26 };
/** The most of a stream that is looked at before any of it is measured. */
const MAX_LOOKAHEAD_BYTES = 2 ** 24;

/** What the words have shown so far. */
interface Evidence {
  /** A stretch that holds a word too large for 24 bits at the bottom. */
  loud?: Int32Array;
  hasLowBits: boolean;
  hasNegative: boolean;
}

/** Gives the data in pieces, and leaves the reader where it was. Of a stream, it gives only the start. */
async function* lookAhead(
  { reader, request, budget }: Decoding,
  dataBytes: number,
): AsyncGenerator<Uint8Array> {
  const start = reader.position;
  const isFile = reader.size !== undefined;
  const streamBytes = request.isLive ? 0 : Math.min(MAX_LOOKAHEAD_BYTES, budget.maxBufferBytes);
  const end = Math.min(dataBytes, isFile ? Infinity : streamBytes);
  try {
    for (let at = 0; at < end; at += CHUNK_BYTES) {
      const length = Math.min(CHUNK_BYTES, end - at);
      const bytes = isFile ? await reader.read(length) : (await reader.peek(at + length)).subarray(at);
      if (bytes.length === 0) return;
      yield bytes;
    }
  } finally {
    await reader.seek(start);
  }
}

async function gatherEvidence(decoding: Decoding, dataBytes: number): Promise<Evidence> {
  const evidence: Evidence = { hasLowBits: false, hasNegative: false };
  for await (const bytes of lookAhead(decoding, dataBytes)) {
    const words = new Int32Array(bytes.slice().buffer, 0, Math.floor(bytes.length / WORD_BYTES));
    for (const word of words) {
      if (!fitsBottom(word)) return { ...evidence, loud: words };
      if (isSet(word, LOW_BYTE)) evidence.hasLowBits = true;
      if (word < 0) evidence.hasNegative = true;
    }
  }
  return evidence;
}

/** As integers, such words would nearly all be near half of full scale, with noise in the byte that should be clear. */
function areFloats(words: Int32Array): boolean {
  const magnitudes = new Float32Array(words.buffer, 0, words.length).map(Math.abs).filter((value) => value !== 0);
  const usual = magnitudes.filter((value) => value >= FLOAT_24_0.usualLeast);
  const isSquareWave = new Set(magnitudes).size <= 2 && !words.some((word) => isSet(word, LOW_BYTE));
  return magnitudes.every((value) => value <= FLOAT_24_0.most) && usual.length > magnitudes.length / 2 && !isSquareWave;
}

function scaledFloatCodec(channelCount: number, fullScale: number): UnitCodec {
  return {
    name: "pcm_f32le",
    unitBytes: WORD_BYTES * channelCount,
    unitFrames: 1,
    decode(bytes: Uint8Array): Samples {
      const values = new Float32Array(bytes.slice().buffer);
      for (let n = 0; n < values.length; n++) values[n] /= fullScale;
      return { packing: "f32", bytes: new Uint8Array(values.buffer) };
    },
  };
}

/** The fields of a format chunk that hint at what the words hold. */
interface WordHeader {
  format: { channelCount: number };
  validBitsPerSample?: number;
  isExtensible: boolean;
  extension: Uint8Array;
}

/** The codec for the `dataBytes` of words at the reader's position. */
export async function wordCodec(wave: WordHeader, decoding: Decoding, dataBytes: number): Promise<UnitCodec> {
  const { channelCount } = wave.format;
  const atTop = pcmCodec({ kind: "int", bytes: WORD_BYTES }, channelCount);
  if (wave.validBitsPerSample !== 24) {
    return has(wave.extension, FLOAT_16_8_MARK) ? scaledFloatCodec(channelCount, 2 ** 15) : atTop;
  }
  const { loud, hasLowBits, hasNegative } = await gatherEvidence(decoding, dataBytes);
  if (loud) return !wave.isExtensible && areFloats(loud) ? scaledFloatCodec(channelCount, 2 ** 23) : atTop;
  // An extensible header says plainly that the bits are at the top, and quiet audio there bears it out.
  if (!wave.isExtensible || !hasNegative) return paddedCodec(decoding, channelCount);
  if (hasLowBits) {
    decoding.findings.warn(
      "The 24-bit samples fill only the low 24 bits of 32. If they were meant to be there, add 48.16 dB.",
    );
  }
  return atTop;
}
