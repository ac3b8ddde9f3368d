/** Writes the tables that AAC's WebAssembly works with (ISO/IEC 14496-3, sections 4.6.1 to 4.6.3, 4.6.9 and 4.6.11). */

import { besselI0 } from "../../../standard/true_peak.ts";
import { codewordsOf, huffmanTable } from "../huffman.ts";
import { writeTransformTables } from "../transform_tables.ts";
import { SCALEFACTOR_CODEBOOK, SPECTRUM_CODEBOOKS } from "./codebooks.ts";
import * as at from "./memory.ts";

/** The scalefactor codebook's index for a difference of 0. */
const SCALEFACTOR_MIDDLE = 60;
/** Table 4.151: how many lines a codeword of each codebook has, and their largest magnitude. */
const SPECTRUM_FORMS = [
  ...[1, 1].map((largest) => ({ dimension: 4, largest, isSigned: true })),
  ...[2, 2].map((largest) => ({ dimension: 4, largest, isSigned: false })),
  ...[4, 4].map((largest) => ({ dimension: 2, largest, isSigned: true })),
  ...[7, 7, 12, 12, 16].map((largest) => ({ dimension: 2, largest, isSigned: false })),
];
const LINE_BITS = 16;
const SIGN_COUNT_BITS = 8;
const KBD_ALPHA = { long: 4, short: 6 };
/** The standard's samples have the range of 16 bits. */
const FULL_SCALE = 32768;

/** A codeword's lines, the first highest, above the number of sign bits that follow it. */
function spectrumPayload(index: number, { dimension, largest, isSigned }: typeof SPECTRUM_FORMS[number]): number {
  const base = isSigned ? 2 * largest + 1 : largest + 1;
  const bits = LINE_BITS / dimension;
  let lines = 0;
  let signCount = 0;
  for (let place = 0; place < dimension; place++) {
    const digit = Math.floor(index / base ** place) % base;
    const line = isSigned ? digit - largest : digit;
    lines |= (line & 2 ** bits - 1) << bits * place;
    if (!isSigned && line !== 0) signCount++;
  }
  return lines << SIGN_COUNT_BITS | signCount;
}

function writeCodebooks(memory: ArrayBuffer): void {
  const books = [
    codewordsOf(SCALEFACTOR_CODEBOOK, (index) => index - SCALEFACTOR_MIDDLE),
    ...SPECTRUM_CODEBOOKS.map((book, n) => codewordsOf(book, (index) => spectrumPayload(index, SPECTRUM_FORMS[n]))),
  ];
  const addresses = new Int32Array(memory, at.CODEBOOKS_AT, books.length);
  const room = new Int32Array(memory, at.HUFFMAN_AT, at.HUFFMAN_BYTES / addresses.BYTES_PER_ELEMENT);
  let used = 0;
  for (const [n, codewords] of books.entries()) {
    const table = huffmanTable(codewords);
    addresses[n] = at.HUFFMAN_AT + used * room.BYTES_PER_ELEMENT;
    room.set(table, used);
    used += table.length;
  }
}

/** Writes `valueOf` each index from `from` up to `to`, where `address` is that of index 0. */
function writeFloats(
  memory: ArrayBuffer,
  address: number,
  from: number,
  to: number,
  valueOf: (n: number) => number,
): void {
  const floats = new Float32Array(memory, address + Float32Array.BYTES_PER_ELEMENT * from, to - from);
  for (let n = from; n < to; n++) floats[n - from] = valueOf(n);
}

function sineHalf(length: number): number[] {
  return Array.from({ length }, (_, n) => Math.sin(Math.PI * (n + 0.5) / (2 * length)));
}

function kaiserBesselHalf(length: number, alpha: number): number[] {
  const sums: number[] = [];
  let sum = 0;
  for (let n = 0; n <= length; n++) {
    sum += besselI0(Math.PI * alpha * Math.sqrt(1 - (2 * n / length - 1) ** 2));
    sums.push(sum);
  }
  return sums.slice(0, length).map((part) => Math.sqrt(part / sum));
}

function writeWindows(memory: ArrayBuffer): void {
  const { FRAME_LENGTH, SHORT_LENGTH } = at;
  const shapes = [
    { long: sineHalf(FRAME_LENGTH), short: sineHalf(SHORT_LENGTH) },
    { long: kaiserBesselHalf(FRAME_LENGTH, KBD_ALPHA.long), short: kaiserBesselHalf(SHORT_LENGTH, KBD_ALPHA.short) },
  ];
  const flat = (level: number): number[] => new Array((FRAME_LENGTH - SHORT_LENGTH) / 2).fill(level);
  const halves = shapes.flatMap(({ long, short }) => [long, [...flat(0), ...short, ...flat(1)], short]);
  halves.forEach((half, n) => new Float32Array(memory, at.WINDOWS_AT + n * at.WINDOW_BYTES).set(half));
}

function reflectionOf(code: number, resolution: number): number {
  const steps = 2 ** (resolution - 1) + (code >= 0 ? -0.5 : 0.5);
  return Math.sin(code / steps * Math.PI / 2);
}

let written: Uint8Array | undefined;

export function writeTables(memory: ArrayBuffer): void {
  const all = new Uint8Array(memory, at.TABLES_AT, at.TABLES_END - at.TABLES_AT);
  if (written) return all.set(written);
  writeCodebooks(memory);
  writeFloats(memory, at.POWERS_AT, -at.MAX_QUANTISED, at.MAX_QUANTISED + 1, (n) => n * Math.cbrt(Math.abs(n)));
  writeFloats(memory, at.GAINS_AT, -at.MAX_GAIN_STEPS, at.MAX_GAIN_STEPS, (steps) => 2 ** (steps / 4));
  writeFloats(memory, at.REFLECTIONS_AT, 0, 32, (n) => reflectionOf(n % 16 - 8, n < 16 ? 3 : 4));
  writeWindows(memory);
  writeTransformTables(memory, at.LONG_TRANSFORM_AT, at.FRAME_LENGTH, 1 / at.FRAME_LENGTH / FULL_SCALE);
  writeTransformTables(memory, at.SHORT_TRANSFORM_AT, at.SHORT_LENGTH, 1 / at.SHORT_LENGTH / FULL_SCALE);
  written = all.slice();
}
