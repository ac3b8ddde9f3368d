/**
 * Writes random but valid MPEG audio, to reach what no encoder at hand writes: intensity stereo, mixed blocks, every
 * Huffman table, and layer I.
 */

import { shapesOf } from "../../src/formats/codecs/mpeg/bands.ts";
import { codewordsIn, PAIR_CODES, QUAD_CODES } from "../../src/formats/codecs/mpeg/codebooks.ts";
import { parseMpegHeader } from "../../src/formats/codecs/mpeg/header.ts";
import { concat } from "../../src/io/reader.ts";
import { Bits } from "./bits.ts";
import { random } from "./signals.ts";

const RATES = [44100, 48000, 32000, 22050, 24000, 16000, 11025, 12000, 8000];
const VERSIONS = [0b11, 0b10, 0b00];
const HIGHEST_BITRATE = 14;
const JOINT_STEREO = 1;
const LINBITS = [...new Array(16).fill(0), 1, 2, 3, 4, 6, 8, 10, 13, 4, 5, 6, 7, 8, 9, 11, 13];
const TABLES = [...LINBITS.keys()].filter((table) => table !== 4 && table !== 14);
const PAIRS = LINBITS.map((_, table) => PAIR_CODES[table < 16 ? table : table & 24]).map((code) =>
  code ? codewordsIn(code) : []
);
const QUADS = QUAD_CODES.map(codewordsIn);
const BLOCK = { normal: 0, start: 1, short: 2, stop: 3 };

function headerOf(layer: number, sampleRate: number, modeExtension: number) {
  const rate = RATES.indexOf(sampleRate);
  return new Bits().put({
    syncword: [0x7ff, 11],
    version: [VERSIONS[Math.floor(rate / 3)], 2],
    layer: [4 - layer, 2],
    protection_bit: [1, 1],
    bitrate_index: [HIGHEST_BITRATE, 4],
    sampling_frequency: [rate % 3, 2],
    padding_and_private_bits: [0, 2],
    mode: [JOINT_STEREO, 2],
    mode_extension: [modeExtension, 2],
    copyright_original_emphasis: [0, 4],
  });
}

function padded(...parts: Uint8Array[]) {
  const frame = new Uint8Array(parseMpegHeader(parts[0], 0).bytes);
  frame.set(concat(parts));
  return frame;
}

export class MpegWriter {
  readonly #next: () => number;
  readonly #sampleRate: number;
  readonly #isLowRate: boolean;
  readonly #isMixed: boolean;
  #blockType = BLOCK.normal;

  /** With `isMixed`, all the short blocks are mixed, and so are the start and stop blocks around them. */
  constructor(seed: number, sampleRate: number, isMixed = false) {
    this.#next = random(seed);
    this.#sampleRate = sampleRate;
    this.#isLowRate = sampleRate < 32000;
    this.#isMixed = isMixed;
  }

  layer1() {
    const modeExtension = this.#below(4);
    const bits = headerOf(1, this.#sampleRate, modeExtension);
    const bound = 4 * (modeExtension + 1);
    const allocate = () => this.#below(3) === 0 ? 1 + this.#below(6) : 0;
    const subbands = Array.from({ length: 32 }, (_, n) => n < bound ? [allocate(), allocate()] : [allocate()]);
    subbands[0][0] = 1 + this.#below(14);
    for (const allocation of subbands.flat()) bits.put({ allocation: [allocation, 4] });
    for (const [left, right = left] of subbands) {
      for (const _ of [left, right].filter(Boolean)) bits.put({ scalefactor: [9 + this.#below(30), 6] });
    }
    for (let slot = 0; slot < 12; slot++) {
      for (const allocation of subbands.flat().filter(Boolean)) {
        bits.put({ sample: [this.#below(2 ** (allocation + 1) - 1), allocation + 1] });
      }
    }
    return padded(bits.bytes());
  }

  layer3(modeExtension: number) {
    const side = headerOf(3, this.#sampleRate, modeExtension);
    const shapes = shapesOf(parseMpegHeader(side.bytes(), 0));
    side.put(
      this.#isLowRate ? { main_data_begin: [0, 8], private_bits: [0, 2] } : { begin_private_and_scfsi: [0, 20] },
    );
    const main = new Bits();
    for (let granule = this.#isLowRate ? 1 : 0; granule < 2; granule++) {
      const mayShorten = this.#blockType === BLOCK.start || this.#blockType === BLOCK.short;
      this.#blockType = (mayShorten ? [BLOCK.short, BLOCK.stop] : [BLOCK.normal, BLOCK.start])[this.#below(2)];
      this.#channel(side, main, shapes, false);
      this.#channel(side, main, shapes, modeExtension % 2 === 1);
    }
    return padded(side.bytes(), main.bytes());
  }

  #below(limit: number) {
    return Math.floor(limit * this.#next());
  }

  /** Each has 3 bits, but for a last partition of none. Decoders differ on position 7 at the lower rates. */
  #scalefactors(main: Bits, bands: number, holdsIntensity: boolean) {
    const endsEarly = this.#isLowRate && this.#below(2) === 0;
    const lastPartition = bands === 21 ? 3 : 6;
    const limit = holdsIntensity && this.#isLowRate ? 7 : 8;
    for (let band = endsEarly ? lastPartition : 0; band < bands; band++) {
      main.put({ scalefac: [this.#below(limit), 3] });
    }
    if (!this.#isLowRate) return [13, 4];
    const choices = holdsIntensity ? [2 * 129, 2 * 243] : [303, 475];
    return [choices[Number(endsEarly)] + (holdsIntensity ? this.#below(2) : 0), 9];
  }

  #pair(main: Bits, table: number) {
    if (table === 0) return;
    const { bits, length, payload } = PAIRS[table][this.#below(PAIRS[table].length)];
    main.put({ hcod: [bits, length] });
    for (const value of [payload >> 4, payload & 15]) {
      if (value === 15) main.put({ linbits: [this.#below(2 ** Math.min(LINBITS[table], 6)), LINBITS[table]] });
      if (value > 0) main.put({ sign: [this.#below(2), 1] });
    }
  }

  #channel(side: Bits, main: Bits, [long, short, mixed]: number[][], holdsIntensity: boolean) {
    const start = main.length;
    const isShort = this.#blockType === BLOCK.short;
    const isMixed = this.#isMixed;
    const shortShape = isMixed ? mixed : short;
    const scalefac_compress = this.#scalefactors(main, isShort ? shortShape[1] - 3 : 21, holdsIntensity);
    const linesOf = (shape: number[], bands: number) => shape.slice(2, 2 + bands).reduce((sum, width) => sum + width);
    const counts = [this.#below(8), this.#below(8)];
    const switched = [isShort ? linesOf(short, 9) : linesOf(long, 8), Infinity];
    const plain = [linesOf(long, counts[0] + 1), linesOf(long, counts[0] + counts[1] + 2)];
    const borders = this.#blockType === BLOCK.normal ? plain : switched;
    const tables = [0, 1, 2].map(() => TABLES[this.#below(TABLES.length)]);
    const bigValues = 1 + this.#below(holdsIntensity ? 30 : 60);
    for (let line = 0; line < 2 * bigValues; line += 2) {
      this.#pair(
        main,
        tables[borders.filter((at) => line >= at).length],
      );
    }
    const quadTable = this.#below(2);
    for (let quads = this.#below(holdsIntensity ? 5 : 110); quads > 0; quads--) {
      const { bits, length, payload } = QUADS[quadTable][this.#below(16)];
      main.put({ hcod: [bits, length], signs: [this.#below(16), payload.toString(2).replaceAll("0", "").length] });
    }
    side.put({
      part2_3_length: [main.length - start, 12],
      big_values: [bigValues, 9],
      global_gain: [150 + this.#below(12), 8],
      scalefac_compress,
      window_switching_flag: [Number(this.#blockType !== BLOCK.normal), 1],
    });
    const table_select = [tables[0] << 5 | tables[1], 10];
    if (this.#blockType === BLOCK.normal) {
      side.put({
        table_select,
        last_table: [tables[2], 5],
        region0_count: [counts[0], 4],
        region1_count: [counts[1], 3],
      });
    } else {
      const subblock_gain = [this.#below(512), 9];
      side.put({
        block_type: [this.#blockType, 2],
        mixed_block_flag: [Number(isMixed), 1],
        table_select,
        subblock_gain,
      });
    }
    if (!this.#isLowRate) side.put({ preflag: [isShort ? 0 : this.#below(2), 1] });
    side.put({ scalefac_scale: [this.#below(2), 1], count1table_select: [quadTable, 1] });
  }
}
