/**
 * The CRCs of ADTS (ISO/IEC 13818-7, section 8.1.1.1). They cover the header and the first bits of each element, so a
 * frame must be parsed to check it. That is done here, apart from decoding, so that it serves whichever decoder is used.
 */

import type { Decoding } from "../../bytes/decoding.ts";
import { CRC_BYTES, parseAdtsHeader } from "./adts_header.ts";
import { AAC_RATES } from "./config.ts";
import { CoreDecoder, type ProtectedBits } from "./core.ts";

const POLYNOMIAL = 0x8005;
const WRONG_CRCS = "None of the AAC frames' CRCs is right, so they were put down to the encoder and ignored.";

interface Crc {
  stated: number;
  computed: number;
}

/** The CRC of some stretches of `bytes`. Each is cut or filled up with zeros to its `length`. */
function crcOf(bytes: Uint8Array, stretches: readonly ProtectedBits[]): number {
  let crc = 0xffff;
  for (const { start, end, length } of stretches) {
    for (let at = start; at < start + length; at++) {
      const bit = at < end ? bytes[at >> 3] >> 7 - (at & 7) & 1 : 0;
      const feedback = crc >> 15 ^ bit;
      crc = crc << 1 & 0xffff ^ feedback * POLYNOMIAL;
    }
  }
  return crc;
}

function firstBytes(count: number): ProtectedBits {
  return { start: 0, end: 8 * count, length: 8 * count };
}

export class AdtsChecker {
  readonly #decoding: Decoding;
  #parser: { core: CoreDecoder; sampleRate: number } | undefined;
  /** Some encoders get every CRC wrong, so one that is wrong counts only once another has been right. */
  #trustsCrcs = false;
  #hasDoubtfulCrc = false;

  constructor(decoding: Decoding) {
    this.#decoding = decoding;
  }

  /** Whether a frame that has CRCs is to be decoded. If it is not, that is reported. */
  passes(frame: Uint8Array): boolean {
    const crcs = this.#crcsOf(frame);
    // What cannot be parsed is left for the decoder to judge.
    if (!crcs) return true;
    const isRight = crcs.every(({ stated, computed }) => stated === computed);
    if (!isRight && !this.#trustsCrcs) {
      this.#hasDoubtfulCrc ||= crcs.some(({ stated }) => stated !== 0);
      return true;
    }
    if (!isRight || this.#hasDoubtfulCrc) this.#decoding.findings.damaged("a bad AAC frame");
    this.#trustsCrcs = true;
    this.#hasDoubtfulCrc = false;
    return isRight;
  }

  close(): void {
    this.#parser?.core.close();
    if (this.#hasDoubtfulCrc) this.#decoding.findings.warn(WRONG_CRCS);
  }

  /** One block shares its CRC with the header. Of several, each has its own after it. */
  #crcsOf(frame: Uint8Array): Crc[] | undefined {
    const { samplingFrequencyIndex, rawDataBlocks, payloadAt } = parseAdtsHeader(frame, 0)!;
    const core = this.#parserAt(AAC_RATES[samplingFrequencyIndex]);
    const crcAt = (at: number, stretches: ProtectedBits[]): Crc => ({
      stated: frame[at] << 8 | frame[at + 1],
      computed: crcOf(frame, stretches),
    });
    const headerCrcAt = payloadAt - CRC_BYTES;
    if (rawDataBlocks === 1) {
      const block = core.locate(frame, payloadAt);
      return block ? [crcAt(headerCrcAt, [firstBytes(headerCrcAt), ...block.protectedBits])] : undefined;
    }
    const crcs = [crcAt(headerCrcAt, [firstBytes(headerCrcAt)])];
    for (let start = payloadAt; crcs.length <= rawDataBlocks;) {
      const block = core.locate(frame, start);
      if (!block) return undefined;
      crcs.push(crcAt(block.end, block.protectedBits));
      start = block.end + CRC_BYTES;
    }
    return crcs;
  }

  #parserAt(sampleRate: number): CoreDecoder {
    if (this.#parser?.sampleRate !== sampleRate) {
      this.#parser?.core.close();
      this.#parser = { core: new CoreDecoder({ sampleRate, channelConfiguration: 0 }, undefined), sampleRate };
    }
    return this.#parser.core;
  }
}
