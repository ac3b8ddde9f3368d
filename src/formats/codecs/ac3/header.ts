/** The headers of AC-3 and E-AC-3 frames (ATSC A/52, tables 5.1, 5.2, 5.8, 5.18 and E1.2), and their boxes in MP4. */

import { BitFields } from "../../bytes/bits.ts";
import { isSet } from "../../bytes/fields.ts";
import { inWaveOrder } from "../layouts.ts";
import { ac3Remainder } from "./checksum.ts";

const SYNCWORD = [0x0b, 0x77];
/** Where bsid stands in either kind, so that it can tell them apart. */
const BSID_BYTE = 5;
const BSID = { fullRate: 8, lastAc3: 10, lastEac3: 16 };
/** By fscod. */
const RATES = [48000, 44100, 32000];
const FSCOD_REDUCED = 3;
/** By half of frmsizecod. */
const KILOBIT_RATES = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
const SAMPLES_A_FRAME = 1536;
/** By E-AC-3's numblkscod. */
const EAC3_SAMPLES_A_FRAME = [256, 512, 768, SAMPLES_A_FRAME];
const STRMTYP = { dependent: 1, reserved: 3 };
const ACMOD = { twoProgrammes: 0, mono: 1, stereo: 2 };
const ACMOD_HAS = { centre: 1, surround: 4 };
/** By acmod. */
const MODES = ["L R", "C", "L R", "L C R", "L R Cs", "L C R Cs", "L R Ls Rs", "L C R Ls Rs"];
/** What the reserved dialnorm of 0 stands for. */
const QUIETEST_DIALNORM = 31;

const AC3_HEADER_BYTES = 8;
/** The most that frmsiz can state. */
export const MAX_AC3_FRAME_BYTES = 4096;

export interface Ac3Header {
  codec: "ac3" | "eac3";
  /** The length of the whole frame. */
  bytes: number;
  sampleRate: number;
  /** The samples that it holds for each channel. */
  frames: number;
  acmod: number;
  lfeon: boolean;
  /** In LKFS. */
  dialnorm: number;
  /** Whether it adds channels to the frame before it. */
  isDependent: boolean;
  /** Above 0, it belongs to another programme, or is not the first to add channels. */
  substreamid: number;
}

function readDialnorm(bits: BitFields): number {
  return -(bits.read(5) || QUIETEST_DIALNORM);
}

function readAc3(bits: BitFields): Ac3Header | undefined {
  bits.skip({ crc1: 16 });
  const fscod = bits.read(2);
  const frmsizecod = bits.read(6);
  const bsid = bits.read(5);
  bits.skip({ bsmod: 3 });
  const acmod = bits.read(3);
  if (isSet(acmod, ACMOD_HAS.centre) && acmod !== ACMOD.mono) bits.skip({ cmixlev: 2 });
  if (isSet(acmod, ACMOD_HAS.surround)) bits.skip({ surmixlev: 2 });
  if (acmod === ACMOD.stereo) bits.skip({ dsurmod: 2 });
  const lfeon = bits.flag();
  const dialnorm = readDialnorm(bits);
  const rate = RATES[fscod];
  const kilobits = KILOBIT_RATES[frmsizecod >> 1];
  if (!rate || !kilobits) return undefined;
  // Where a frame is no whole number of 16-bit words, the odd codes have one more.
  const words = 1000 * kilobits * SAMPLES_A_FRAME / rate / 16;
  const bytes = 2 * (isSet(frmsizecod, 1) ? Math.ceil(words) : Math.floor(words));
  const sampleRate = rate >> Math.max(0, bsid - BSID.fullRate);
  const frames = SAMPLES_A_FRAME;
  return { codec: "ac3", bytes, sampleRate, frames, acmod, lfeon, dialnorm, isDependent: false, substreamid: 0 };
}

function readEac3(bits: BitFields): Ac3Header | undefined {
  const strmtyp = bits.read(2);
  const substreamid = bits.read(3);
  const frmsiz = bits.read(11);
  const fscod = bits.read(2);
  const fscod2OrNumblkscod = bits.read(2);
  const acmod = bits.read(3);
  const lfeon = bits.flag();
  bits.skip({ bsid: 5 });
  const dialnorm = readDialnorm(bits);
  const sampleRate = fscod === FSCOD_REDUCED ? RATES[fscod2OrNumblkscod] / 2 : RATES[fscod];
  const bytes = 2 * (frmsiz + 1);
  if (strmtyp === STRMTYP.reserved || !sampleRate || bytes < AC3_HEADER_BYTES) return undefined;
  const isDependent = strmtyp === STRMTYP.dependent;
  const frames = fscod === FSCOD_REDUCED ? SAMPLES_A_FRAME : EAC3_SAMPLES_A_FRAME[fscod2OrNumblkscod];
  return { codec: "eac3", bytes, sampleRate, frames, acmod, lfeon, dialnorm, isDependent, substreamid };
}

/** The header at `at`, if there is a valid one. */
export function parseAc3Header(bytes: Uint8Array, at: number): Ac3Header | undefined {
  if (bytes[at] !== SYNCWORD[0] || bytes[at + 1] !== SYNCWORD[1]) return undefined;
  const bsid = bytes[at + BSID_BYTE] >> 3;
  if (bsid > BSID.lastEac3) return undefined;
  const bits = new BitFields(bytes, at + SYNCWORD.length);
  return bsid <= BSID.lastAc3 ? readAc3(bits) : readEac3(bits);
}

/** Whether frames follow each other from `start` to the end. In a container, its own headers would come between. */
function runsToEnd(bytes: Uint8Array, start: number): boolean {
  for (let at = start; at + AC3_HEADER_BYTES <= bytes.length;) {
    const header = parseAc3Header(bytes, at);
    if (!header) return false;
    at += header.bytes;
  }
  return true;
}

/** The first header of the bare frames that `bytes` hold, perhaps after a part of one. That frame must pass its CRC. */
export function findAc3Run(bytes: Uint8Array): Ac3Header | undefined {
  for (let at = 0; at < MAX_AC3_FRAME_BYTES; at++) {
    const header = parseAc3Header(bytes, at);
    if (!header || header.isDependent || at + header.bytes > bytes.length) continue;
    if (ac3Remainder(bytes.subarray(at, at + header.bytes)) === 0 && runsToEnd(bytes, at)) return header;
  }
}

/** In WAV's order. */
export function ac3Positions({ acmod, lfeon }: Pick<Ac3Header, "acmod" | "lfeon">): string[] {
  return inWaveOrder([...MODES[acmod].split(" "), ...lfeon ? ["LFE"] : []]).positions;
}

export function hasTwoProgrammes({ acmod }: Ac3Header): boolean {
  return acmod === ACMOD.twoProgrammes;
}

/** The channels of the main programme, by a dac3 or dec3 box (ETSI TS 102 366, annex F), less any that extend it. */
export function channelsInAc3Box(type: "dac3" | "dec3", body: Uint8Array): number {
  const bits = new BitFields(body);
  if (type === "dac3") bits.skip({ fscod: 2, bsid: 5, bsmod: 3 });
  else bits.skip({ data_rate: 13, num_ind_sub: 3, fscod: 2, bsid: 5, reserved: 1, asvc: 1, bsmod: 3 });
  const acmod = bits.read(3);
  const lfeon = bits.flag();
  return ac3Positions({ acmod, lfeon }).length;
}
