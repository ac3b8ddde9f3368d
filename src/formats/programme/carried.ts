/**
 * Coded audio that is carried as if it were PCM, and would measure as loud noise: DTS in 16- or 14-bit words (ETSI TS
 * 102 114, section 5.3), data bursts (IEC 61937-1, section 6.1.7, and SMPTE ST 337), and bare AC-3 (ATSC A/52, 5.4.1).
 */

import { BitFields } from "../bytes/bits.ts";
import { noDecoder } from "../bytes/refusals.ts";
import { type Block, framesIn, sliceBlock } from "../codecs/audio.ts";
import { copyChannel } from "../codecs/planes.ts";

/** Two of the longest bursts, which are E-AC-3's. */
const WINDOW_FRAMES = 12500;
/** After a window, twice as many frames are passed over as after the one before, up to about ten seconds' worth. */
const FIRST_GAP_FRAMES = 4 * WINDOW_FRAMES;
const MAX_GAP_FRAMES = 40 * WINDOW_FRAMES;
/** The words from a sync word on that a signature may look at. */
const SIGNATURE_WORDS = 16;
const AC3_FRAME_SIZE_CODES = 38;

interface Signature {
  name: string;
  /** The top 16 bits of a sample, and of the next if they are fixed. */
  sync: number;
  second?: number;
  /** Whether the words from the sync word on are as they must be. */
  follows(words: Uint16Array): boolean;
  /** How often it must be met in a window. */
  count: number;
}

const swapped = (word: number): number => (word & 0xff) << 8 | word >> 8;
/** Some sync words are small numbers, which quiet audio is full of. Coded data is not quiet for long. */
const hasLoud = (words: Uint16Array): boolean => words.some((word) => word > 0x2000 && word < 0xe000);

/** The sync word, and then the bits of the third word that say "a normal frame". In either byte order. */
function dts(first: number, second: number, normalFrame: number, mask: number): Signature[] {
  return [(word: number) => word, swapped].map((order) => ({
    name: "DTS",
    sync: order(first),
    second: order(second),
    follows: (words) => (order(words[2]) & mask) === normalFrame && (order !== swapped || hasLoud(words)),
    count: 2,
  }));
}

function burst(name: string, pa: number, pb: number): Signature {
  return { name, sync: pa, second: pb, follows: () => true, count: 2 };
}

function followsAc3Sync(words: Uint16Array): boolean {
  const bits = new BitFields(Uint8Array.of(words[2] & 0xff, words[2] >> 8));
  const fscod = bits.read(2);
  const frmsizecod = bits.read(6);
  const bsid = bits.read(5);
  return fscod < 3 && frmsizecod < AC3_FRAME_SIZE_CODES && (bsid === 6 || bsid === 8);
}

const BURST = "AC-3, DTS or another IEC 61937 stream";
const SIGNATURES: readonly Signature[] = [
  ...dts(0x7ffe, 0x8001, 0xfc00, 0xfc00),
  ...dts(0x1fff, 0xe800, 0x07f0, 0xfff0),
  burst(BURST, 0xf872, 0x4e1f),
  burst(BURST, 0x72f8, 0x1f4e),
  burst("Dolby E or another SMPTE 337 stream", 0x6f87, 0x54e1),
  burst("Dolby E or another SMPTE 337 stream", 0x96f8, 0xa54e),
  { name: "AC-3", sync: swapped(0x0b77), follows: followsAc3Sync, count: 4 },
];

const scratch = new Float32Array(WINDOW_FRAMES);

/** Writes the top 16 bits of each sample of `block`, interleaved, to the start of `words`. */
function copyWords(block: Block, words: Uint16Array): void {
  const { format: { channelCount }, samples } = block;
  if (samples.packing === "s16") return new Uint8Array(words.buffer, words.byteOffset).set(samples.bytes);
  const plane = scratch.subarray(0, framesIn(block));
  for (let channel = 0; channel < channelCount; channel++) {
    copyChannel(block, channel, plane);
    for (let n = 0; n < plane.length; n++) words[n * channelCount + channel] = Math.floor(plane[n] * 2 ** 15);
  }
}

/** For each word, the number from 1 of the signature that it is the sync word of. */
const SIGNATURE_OF = new Uint8Array(2 ** 16);
for (const [index, { sync }] of SIGNATURES.entries()) SIGNATURE_OF[sync] = index + 1;

/** The words that are looked up in one turn. */
const GROUP_WORDS = 4;

/**
 * Where the words after the last whole group start, and the groups that hold a sync word. It reads millions of words,
 * so it is one tight loop, and ends with it: the compiler throws its work away at a step that it has not yet seen run.
 */
function groupsWithSyncs(words: Uint16Array, signatureOf: Uint8Array): number[] {
  const wholeGroupsEnd = words.length - words.length % GROUP_WORDS;
  const starts = [wholeGroupsEnd];
  for (let at = 0; at < wholeGroupsEnd; at += GROUP_WORDS) {
    const early = signatureOf[words[at]] | signatureOf[words[at + 1]];
    const late = signatureOf[words[at + 2]] | signatureOf[words[at + 3]];
    if ((early | late) !== 0) starts.push(at);
  }
  return starts;
}

function findSignature(words: Uint16Array): Signature | undefined {
  const counts = SIGNATURES.map(() => 0);
  for (const start of groupsWithSyncs(words, SIGNATURE_OF)) {
    const end = Math.min(start + GROUP_WORDS, words.length);
    for (let at = start; at < end; at++) {
      const index = SIGNATURE_OF[words[at]] - 1;
      if (index < 0) continue;
      const { second, follows } = SIGNATURES[index];
      if (second !== undefined && words[at + 1] !== second) continue;
      if (follows(words.subarray(at, at + SIGNATURE_WORDS))) counts[index]++;
    }
  }
  return SIGNATURES.find(({ count }, index) => counts[index] >= count);
}

/** Looks at windows of the audio: at its start, where its first sound is, and then ever more seldom. */
export class CarriedAudioGuard {
  readonly #channelCount: number;
  readonly #words: Uint16Array;
  #filled = 0;
  #gap = 0;
  #toPass = 0;
  #silentFrames = 0;

  constructor(channelCount: number) {
    this.#channelCount = channelCount;
    this.#words = new Uint16Array(WINDOW_FRAMES * channelCount);
  }

  /** Refuses the file if `block` completes a window of coded audio. */
  watch(block: Block): void {
    const frames = framesIn(block);
    let at = this.#toPass;
    while (at < frames) {
      const piece = sliceBlock(block, at, at + WINDOW_FRAMES - this.#filled);
      copyWords(piece, this.#words.subarray(this.#filled * this.#channelCount));
      this.#filled += framesIn(piece);
      at += framesIn(piece);
      if (this.#filled === WINDOW_FRAMES) at += this.#closeWindow();
    }
    this.#toPass = at - frames;
  }

  get framesToWindowEnd(): number {
    return this.#toPass + WINDOW_FRAMES - this.#filled;
  }

  /** Passes over so many frames, if none of them is in a window, and tells whether it has. */
  passes(frames: number): boolean {
    if (frames > this.#toPass) return false;
    this.#toPass -= frames;
    return true;
  }

  /** Looks at the window so far. */
  finish(): void {
    const words = this.#words.subarray(0, this.#filled * this.#channelCount);
    const found = findSignature(words);
    if (!found) return;
    const fix = "Take the stream out first, with ffmpeg -i INPUT -f s16le STREAM, and measure that.";
    throw noDecoder(`${found.name} carried as PCM`, fix);
  }

  /** Gives the number of frames to pass over before the next window. */
  #closeWindow(): number {
    this.finish();
    this.#filled = 0;
    // Sound that starts late in a window leaves too little there to judge, so the next follows at once.
    const startsSilent = this.#words.subarray(0, SIGNATURE_WORDS * this.#channelCount).every((word) => word === 0);
    if (startsSilent && this.#gap === 0 && this.#silentFrames < MAX_GAP_FRAMES) this.#silentFrames += WINDOW_FRAMES;
    else this.#gap = Math.min(2 * this.#gap || FIRST_GAP_FRAMES, MAX_GAP_FRAMES);
    return this.#gap;
  }
}
