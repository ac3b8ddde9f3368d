/** Layer III's side information (ISO/IEC 11172-3, section 2.4.1.7; ISO/IEC 13818-3, section 2.4.1.7). */

import * as at from "../../src/formats/codecs/mpeg/memory.ts";
import { flag, skip, unsigned } from "../codec/bits.ts";
import { GRANULES_AT } from "./work.ts";

export const SHORT_BLOCKS = 2;
const GRANULE_BYTES = 128;

/** One channel of one granule. It is only ever a view of memory. */
export class Granule {
  bits: i32;
  bigValues: i32;
  globalGain: i32;
  scalefacCompress: i32;
  blockType: i32;
  shape: i32;
  /** Five bits for each region, and three for each short window. The first are the highest. */
  tableSelect: i32;
  subblockGains: i32;
  /** The lines at which the second and third regions start. */
  region1: i32;
  region2: i32;
  hasPreflag: bool;
  /** Set for a start or a stop block whose two lowest subbands keep the normal window. */
  isMixedLong: bool;
  scalefacScale: i32;
  quadTable: i32;
  /** A bit for each partition of scalefactors that is taken from the granule before, the first highest. */
  scfsi: i32;
}

export let mainDataBegin = 0;

export function granuleOf(granule: i32, channel: i32): Granule {
  return changetype<Granule>(GRANULES_AT + (2 * granule + channel) * GRANULE_BYTES);
}

export function longBandsOf(shape: i32): i32 {
  return load<i32>(at.SHAPES_AT + shape * at.SHAPE_BYTES);
}

export function bandsOf(shape: i32): i32 {
  return load<i32>(at.SHAPES_AT + shape * at.SHAPE_BYTES, 4);
}

export function widthOf(shape: i32, band: i32): i32 {
  return load<i32>(at.SHAPES_AT + shape * at.SHAPE_BYTES + 4 * band, 8);
}

/** The lines in the first `bands`. */
export function linesOf(shape: i32, bands: i32): i32 {
  let lines = 0;
  for (let band = 0; band < min(bands, bandsOf(shape)); band++) lines += widthOf(shape, band);
  return lines;
}

function readSwitchedWindow(granule: Granule): void {
  granule.blockType = unsigned(2);
  const isMixed = flag();
  const isShort = granule.blockType == SHORT_BLOCKS;
  if (isShort) granule.shape = isMixed ? at.MIXED : at.SHORT;
  granule.isMixedLong = isMixed && !isShort;
  granule.tableSelect = unsigned(10) << 5;
  granule.subblockGains = unsigned(9);
  granule.region1 = isShort ? linesOf(at.SHORT, 9) : linesOf(at.LONG, 8);
  granule.region2 = at.LINES;
}

function readNormalWindow(granule: Granule): void {
  granule.blockType = 0;
  granule.isMixedLong = false;
  granule.tableSelect = unsigned(15);
  const firstBands = unsigned(4) + 1;
  const secondBands = unsigned(3) + 1;
  granule.region1 = linesOf(at.LONG, firstBands);
  granule.region2 = linesOf(at.LONG, firstBands + secondBands);
}

function readGranule(granule: Granule, isLowRate: bool): bool {
  granule.bits = unsigned(12);
  granule.bigValues = unsigned(9);
  granule.globalGain = unsigned(8);
  granule.scalefacCompress = unsigned(isLowRate ? 9 : 4);
  granule.shape = at.LONG;
  const isSwitched = flag();
  if (isSwitched) readSwitchedWindow(granule);
  else readNormalWindow(granule);
  granule.hasPreflag = isLowRate ? false : flag();
  granule.scalefacScale = unsigned(1);
  granule.quadTable = unsigned(1);
  return 2 * granule.bigValues <= at.LINES && !(isSwitched && granule.blockType == 0);
}

/** Tells whether it is valid. */
export function readSide(isLowRate: bool, channels: i32): bool {
  mainDataBegin = unsigned(isLowRate ? 8 : 9);
  const privateBits = isLowRate ? channels : 7 - 2 * channels;
  skip(privateBits);
  for (let channel = 0; channel < channels; channel++) {
    granuleOf(0, channel).scfsi = 0;
    if (!isLowRate) granuleOf(1, channel).scfsi = unsigned(4);
  }
  let isValid = true;
  const granules = isLowRate ? 1 : 2;
  for (let granule = 0; granule < granules; granule++) {
    for (let channel = 0; channel < channels; channel++) {
      if (!readGranule(granuleOf(granule, channel), isLowRate)) isValid = false;
    }
  }
  return isValid;
}
