/** Writes random but valid stereo ALAC, for the depths and modes that ffmpeg's encoder lacks. */

import { Bits } from "./bits.ts";
import { packetCaf } from "./caf.ts";
import { random } from "./signals.ts";

const FRAME_LENGTH = 96;
/** Apple's settings of the Golomb code. */
const [PB, MB, KB] = [40, 10, 14];
const MAX_PREFIX = 9;

function putCode(bits: Bits, value: number, k: number, fullBits: number) {
  const divisor = 2 ** k - 1;
  const prefix = Math.floor(value / divisor);
  if (prefix >= MAX_PREFIX) return bits.put({ prefix: [-1, MAX_PREFIX], value: [value, fullBits] });
  const remainder = value % divisor;
  bits.put({ prefix: [-1, prefix], stop: [0, 1], remainder: remainder === 0 ? [0, k - 1] : [remainder + 1, k] });
}

/** They are never so small that a run of zeros is called for. */
function putResiduals(bits: Bits, below: (limit: number) => number, fullBits: number) {
  let mean = MB;
  for (let n = 0; n < FRAME_LENGTH; n++) {
    const folded = 4 + below(2 ** (below(40) === 0 ? 11 : 6));
    putCode(bits, folded, Math.min(31 - Math.clz32((mean >> 9) + 3), KB), fullBits);
    mean += folded * PB - (mean * PB >> 9);
  }
}

function packet(below: (limit: number) => number, bitDepth: number) {
  // ffmpeg cannot read an escaped pair of 32 bits.
  const isEscaped = bitDepth < 32 && below(8) === 0;
  const bytesShifted = isEscaped ? 0 : { 24: below(2), 32: 1 + below(2) }[bitDepth] ?? 0;
  const bits = new Bits().put({
    pair: [1, 3],
    tagAndUnused: [0, 16],
    isPartialFrame: [0, 1],
    bytesShifted: [bytesShifted, 2],
    isEscaped: [Number(isEscaped), 1],
  });
  const putSamples = (width: number) => {
    for (let n = 0; n < 2 * FRAME_LENGTH; n++) bits.put({ sample: [below(2 ** width), width] });
  };
  if (isEscaped) {
    putSamples(bitDepth);
  } else {
    bits.put({ mixBits: [2, 8], mixRes: [below(5), 8] });
    for (let channel = 0; channel < 2; channel++) {
      const order = [0, 1, 4, 4, 8, 8, 12, 31][below(8)];
      // The second mode sums the residuals once more, which needs room.
      const mode = bitDepth - 8 * bytesShifted > 16 && below(3) === 0 ? 15 : 0;
      bits.put({ mode: [mode, 4], denShift: [9, 4], pbFactor: [4, 3], order: [order, 5] });
      for (let n = 0; n < order; n++) bits.put({ coefficient: [below(200 / order), 16] });
    }
    putSamples(8 * bytesShifted);
    for (let channel = 0; channel < 2; channel++) putResiduals(bits, below, bitDepth - 8 * bytesShifted + 1);
  }
  return bits.put({ end: [7, 3] }).bytes();
}

export function alacPackets(seed: number, bitDepth: number) {
  const next = random(seed);
  return Array.from({ length: 60 }, () => packet((limit) => Math.floor(limit * next()), bitDepth));
}

export function alacCaf(packets: Uint8Array[], bitDepth: number) {
  const cookie = new Bits().put({
    frameLength: [FRAME_LENGTH, 32],
    compatibleVersion: [0, 8],
    bitDepth: [bitDepth, 8],
    pb: [PB, 8],
    mb: [MB, 8],
    kb: [KB, 8],
    numChannels: [2, 8],
    maxRun: [255, 16],
    maxFrameBytesAndBitRate: [0, 64],
    sampleRate: [48000, 32],
  });
  return packetCaf("alac", cookie.bytes(), packets, { frameLength: FRAME_LENGTH });
}
