/** AAC's scalefactor bands (ISO/IEC 14496-3, tables 4.129 to 4.147) and TNS_MAX_BANDS (table 4.156). */

// Each is the bands' widths from the lowest up. "4x10" is ten bands of four lines.
const LONG_96 = "4x14 8x5 12x5 16x2 24 28 36 44 64x11";
const LONG_64 = "4x14 8x4 12x3 16x3 20 24x2 28 36 40x18";
const LONG_48 = "4x10 8x7 12x4 16x2 20x2 24x2 28x2 32x19 96";
const LONG_32 = "4x10 8x7 12x4 16x2 20x2 24x2 28x2 32x22";
const LONG_24 = "4x11 8x10 12x4 16x3 20x2 24x2 28x2 32 36x2 40 44 48 52x2 64x5";
const LONG_16 = "8x11 12x9 16x4 20x3 24x2 28x2 32 36 40x2 44 48 52 56 60 64x3";
const LONG_8 = "12x13 16x7 20x4 24x3 28x2 32 36x2 40 44 48 52 56 60 64 80";
const SHORT_96 = "4x6 8x3 16 28 36";
const SHORT_48 = "4x5 8x3 12x3 16x3";
const SHORT_24 = "4x7 8x3 12x2 16x2 20";
const SHORT_16 = "4x8 8x2 12x2 16 20x2";
const SHORT_8 = "4x7 8x4 12 16 20x2";

/** From the highest rate down, each with the lowest rate that it serves (table 4.82). */
const BY_RATE = [
  { from: 75132, long: LONG_96, short: SHORT_96, longTns: 31, shortTns: 9 },
  { from: 55426, long: LONG_64, short: SHORT_96, longTns: 34, shortTns: 10 },
  { from: 46009, long: LONG_48, short: SHORT_48, longTns: 40, shortTns: 14 },
  { from: 37566, long: LONG_48, short: SHORT_48, longTns: 42, shortTns: 14 },
  { from: 27713, long: LONG_32, short: SHORT_48, longTns: 51, shortTns: 14 },
  { from: 18783, long: LONG_24, short: SHORT_24, longTns: 46, shortTns: 14 },
  { from: 9391, long: LONG_16, short: SHORT_16, longTns: 42, shortTns: 14 },
  { from: 0, long: LONG_8, short: SHORT_8, longTns: 39, shortTns: 14 },
];

export interface Bands {
  /** The first line of each band, and the end of the last. */
  long: number[];
  short: number[];
  /** The bands that TNS may work on. */
  longTns: number;
  shortTns: number;
}

function startsOf(widths: string): number[] {
  const starts = [0];
  for (const run of widths.split(" ")) {
    const [width, count = 1] = run.split("x").map(Number);
    for (let n = 0; n < count; n++) starts.push(starts.at(-1)! + width);
  }
  return starts;
}

export function bandsAt(sampleRate: number): Bands {
  const { long, short, longTns, shortTns } = BY_RATE.find(({ from }) => sampleRate >= from)!;
  return { long: startsOf(long), short: startsOf(short), longTns, shortTns };
}
