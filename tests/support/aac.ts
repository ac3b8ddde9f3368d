/**
 * Writes random but valid AAC-LC (ISO/IEC 14496-3, section 4.4), to reach what no encoder at hand writes: pulses, every
 * codeword and grouping, program configs in the stream, and ADTS with CRCs or several blocks.
 */

import { bandsAt } from "../../src/formats/codecs/aac/bands.ts";
import { SCALEFACTOR_CODEBOOK, SPECTRUM_CODEBOOKS } from "../../src/formats/codecs/aac/codebooks.ts";
import { AAC_RATES } from "../../src/formats/codecs/aac/config.ts";
import { codewordsOf } from "../../src/formats/codecs/huffman.ts";
import { concat } from "../../src/io/reader.ts";
import { Bits } from "./bits.ts";
import { random } from "./signals.ts";

export const ELEMENT = { single: 0, pair: 1, lfe: 3, data: 4, program: 5, fill: 6, end: 7 };
const SEQUENCE = { long: 0, start: 1, short: 2, stop: 3 };
const BOOK = { zero: 0, escape: 11, outOfPhase: 14, inPhase: 15 };
const UNSIGNED_BOOKS = [3, 4, 7, 8, 9, 10, 11];
/** The number of values that a line has, by codebook. */
const BASES = [0, 3, 3, 3, 3, 9, 9, 8, 8, 13, 13, 17];
const ESCAPE_FLAG = 16;
const NO_DIFFERENCE = 60;

const byIndex = (book) => codewordsOf(book, (index) => index).sort((one, other) => one.payload - other.payload);
const SCALEFACTORS = byIndex(SCALEFACTOR_CODEBOOK);
const SPECTRA = [[], ...SPECTRUM_CODEBOOKS.map(byIndex)];

export class AacWriter {
  readonly #next: () => number;
  readonly #bands;
  #bits = new Bits();
  /** The window sequence that each channel last had. */
  readonly #sequences: number[] = [];

  /** With `isShortFrame`, the top bands are left out, so that the blocks are also valid as frames of 960 samples. */
  constructor(seed: number, sampleRate: number, isShortFrame = false) {
    this.#next = random(seed);
    this.#bands = bandsAt(sampleRate);
    if (isShortFrame) [this.#bands.long, this.#bands.short].forEach((starts) => starts.splice(-2));
  }

  /** A raw data block with these audio elements. `before` may write elements ahead of them. */
  block(elements: number[], before = (_bits: Bits) => {}) {
    this.#bits = new Bits();
    before(this.#bits);
    for (const [index, element] of elements.entries()) {
      const tag = elements.slice(0, index).filter((other) => other === element).length;
      this.#bits.put({ id_syn_ele: [element, 3], element_instance_tag: [tag, 4] });
      if (element === ELEMENT.pair) this.#pair(index);
      else this.#channel(this.#window(index, element === ELEMENT.lfe));
      if (this.#below(4) === 0) this.#ancillary();
    }
    return this.#bits.put({ id_syn_ele: [ELEMENT.end, 3] }).bytes();
  }

  #below(limit: number) {
    return Math.floor(limit * this.#next());
  }

  /** Writes a random field, and gives it. */
  #any(width: number, limit = 2 ** width) {
    const value = this.#below(limit);
    this.#bits.put({ field: [value, width] });
    return value;
  }

  #ancillary() {
    this.#bits.put({ id_syn_ele: [ELEMENT.data, 3], element_instance_tag: [0, 4] });
    const isAligned = this.#any(1);
    const count = this.#any(8, 20);
    if (isAligned) this.#bits.align();
    for (let n = 0; n < count; n++) this.#any(8);
    this.#bits.put({ id_syn_ele: [ELEMENT.fill, 3], count: [15, 4], esc_count: [3, 8], payload: [0, 8 * 17] });
  }

  #window(element: number, isLong = false) {
    const overlapsShort = [SEQUENCE.start, SEQUENCE.short].includes(this.#sequences[element]);
    const choices = overlapsShort ? [SEQUENCE.short, SEQUENCE.stop] : [SEQUENCE.long, SEQUENCE.start];
    const sequence = isLong ? SEQUENCE.long : choices[this.#below(2)];
    this.#sequences[element] = sequence;
    const isShort = sequence === SEQUENCE.short;
    const starts = isShort ? this.#bands.short : this.#bands.long;
    const maxSfb = this.#below(2) ? starts.length - 1 : this.#below(starts.length);
    const grouping = this.#below(128);
    const groups = [1];
    for (let bit = 6; isShort && bit >= 0; bit--) {
      if (grouping >> bit & 1) groups[groups.length - 1]++;
      else groups.push(1);
    }
    return { sequence, isShort, starts, maxSfb, grouping, groups, isCommon: false };
  }

  #icsInfo({ sequence, isShort, maxSfb, grouping }) {
    this.#bits.put({ ics_reserved_bit: [0, 1], window_sequence: [sequence, 2], window_shape: [this.#below(2), 1] });
    if (isShort) this.#bits.put({ max_sfb: [maxSfb, 4], scale_factor_grouping: [grouping, 7] });
    else this.#bits.put({ max_sfb: [maxSfb, 6], predictor_data_present: [0, 1] });
  }

  #pair(element: number) {
    const window = this.#window(element);
    window.isCommon = this.#any(1) === 1;
    if (window.isCommon) {
      this.#icsInfo(window);
      const msMaskPresent = this.#any(2, 3);
      for (let band = 0; msMaskPresent === 1 && band < window.groups.length * window.maxSfb; band++) this.#any(1);
    }
    this.#channel(window);
    this.#channel(window, window.isCommon);
  }

  #channel(window, mayUseIntensity = false) {
    this.#bits.put({ global_gain: [120, 8] });
    if (!window.isCommon) this.#icsInfo(window);
    const books = window.groups.map(() => this.#sections(window, mayUseIntensity));
    this.#scalefactors(books.flat());
    this.#pulses(window);
    this.#tns(window);
    this.#bits.put({ gain_control_data_present: [0, 1] });
    for (const [group, windowCount] of window.groups.entries()) {
      for (const [band, book] of books[group].entries()) {
        this.#lines(book, windowCount * (window.starts[band + 1] - window.starts[band]));
      }
    }
  }

  /** Gives each band's codebook. */
  #sections({ isShort, maxSfb }, mayUseIntensity: boolean) {
    const width = isShort ? 3 : 5;
    const escape = 2 ** width - 1;
    const books: number[] = [];
    while (books.length < maxSfb) {
      const isIntensity = mayUseIntensity && this.#below(4) === 0;
      const book = isIntensity ? BOOK.outOfPhase + this.#below(2) : this.#below(BOOK.escape + 1);
      const length = 1 + Math.floor((maxSfb - books.length) * this.#next() ** 3);
      this.#bits.put({ sect_cb: [book, 4] });
      for (let left = length; left >= 0; left -= escape) this.#bits.put({ sect_len: [Math.min(left, escape), width] });
      books.push(...new Array(length).fill(book));
    }
    return books;
  }

  /** Each wanders between bounds. Those of the escape codebook are lower, as its lines are far larger. */
  #scalefactors(books: number[]) {
    const last = { lines: 0, intensity: 0 };
    for (const book of books.filter((book) => book !== BOOK.zero)) {
      const kind = book >= BOOK.outOfPhase ? "intensity" : "lines";
      const top = book === BOOK.escape ? -20 : 30;
      const wanted = kind === "intensity" ? this.#below(20) - 4 : top - this.#below(61);
      const difference = Math.max(-NO_DIFFERENCE, Math.min(NO_DIFFERENCE, wanted - last[kind]));
      last[kind] += difference;
      const { bits, length } = SCALEFACTORS[NO_DIFFERENCE + difference];
      this.#bits.put({ hcod_sf: [bits, length] });
    }
  }

  /** They stay inside the bands that are sent. */
  #pulses({ isShort, starts, maxSfb }) {
    const furthestReach = 4 * 31;
    const startBands = starts.filter((line) => line + furthestReach < starts[maxSfb]).length;
    if (isShort || startBands === 0) return void this.#bits.put({ pulse_data_present: [0, 1] });
    if (!this.#any(1)) return;
    const count = this.#any(2) + 1;
    this.#any(6, startBands);
    for (let pulse = 0; pulse < count; pulse++) this.#any(5 + 4);
  }

  #tns({ isShort }) {
    if (!this.#any(1)) return;
    for (let window = 0; window < (isShort ? 8 : 1); window++) {
      const filterCount = this.#any(isShort ? 1 : 2);
      const coefRes = filterCount > 0 ? this.#any(1) : 0;
      for (let filter = 0; filter < filterCount; filter++) {
        // A long filter with a large coefficient rings, and would magnify each decoder's rounding.
        const length = this.#any(isShort ? 4 : 6);
        const order = isShort ? this.#any(3) : this.#any(5, 13);
        if (order === 0) continue;
        const _direction = this.#any(1);
        const coefCompress = this.#any(1);
        const width = 3 + coefRes - coefCompress;
        const spread = order === 1 && isShort && length < 8 ? 2 ** width : 3;
        for (let n = 0; n < order; n++) {
          const isLeftOut = order > 3 && this.#below(order) > 2;
          this.#bits.put({ coef: [isLeftOut ? 0 : this.#below(spread) - 1, width] });
        }
      }
    }
  }

  #lines(book: number, count: number) {
    if (book === BOOK.zero || book > BOOK.escape) return;
    const dimension = book < 5 ? 4 : 2;
    for (let line = 0; line < count; line += dimension) {
      const index = this.#below(SPECTRA[book].length);
      const { bits, length } = SPECTRA[book][index];
      this.#bits.put({ hcod: [bits, length] });
      const digits = [...index.toString(BASES[book])].map((digit) => parseInt(digit, BASES[book]));
      if (UNSIGNED_BOOKS.includes(book)) this.#any(digits.filter((digit) => digit > 0).length);
      for (const _ of digits.filter((digit) => digit === ESCAPE_FLAG)) {
        const prefix = this.#below(9);
        this.#bits.put({ escape_prefix: [-1, prefix], escape_separator: [0, 1] });
        // The largest values are left out, since a pulse may not take a line past them.
        this.#any(prefix + 4, 2 ** (prefix + 4) * 0.9);
      }
    }
  }
}

/** An ADTS frame. Its CRCs are left at 0, which is taken for an encoder that does not work them out. */
export function adtsFrame(blocks: Uint8Array[], sampleRate: number, channelConfiguration: number, isProtected = false) {
  const hasBlockCrcs = isProtected && blocks.length > 1;
  const errorCheck = new Uint8Array(isProtected ? 2 * blocks.length : 0);
  const body = concat([errorCheck, ...blocks.flatMap((block) => [block, new Uint8Array(hasBlockCrcs ? 2 : 0)])]);
  const header = new Bits().put({
    syncword: [0xfff, 12],
    idAndLayer: [0, 3],
    protection_absent: [Number(!isProtected), 1],
    profile: [1, 2],
    sampling_frequency_index: [AAC_RATES.indexOf(sampleRate), 4],
    private_bit: [0, 1],
    channel_configuration: [channelConfiguration, 3],
    originalityAndCopyright: [0, 4],
    aac_frame_length: [7 + body.length, 13],
    adts_buffer_fullness: [0x7ff, 11],
    number_of_raw_data_blocks_in_frame: [blocks.length - 1, 2],
  });
  return concat([header.bytes(), body]);
}
