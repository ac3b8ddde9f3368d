/** AAC in LATM, in the frames of LOAS (ISO/IEC 14496-3, sections 1.7.2 and 1.7.3), as DVB and ISDB send it. */

import { BitFields } from "../../bytes/bits.ts";
import { noDecoder } from "../../bytes/refusals.ts";
import { OBJECT_TYPE, readAacConfig } from "./config.ts";

const SYNCWORD = 0x2b7;
const HEADER_BYTES = 3;
/** The frameLengthType of AAC, whose payloads state their own lengths. */
const VARIABLE_LENGTH = 0;
const LENGTH_CONTINUES = 255;
/** No AudioSpecificConfig is longer, even with a program config element and its comment. */
const MAX_CONFIG_BYTES = 320;

/** A StreamMuxConfig. Frames may leave it out, and then use the one that came last. */
export interface MuxConfig {
  /** Its AudioSpecificConfig. */
  description: Uint8Array;
  subFrames: number;
}

export interface LatmFrame {
  config: MuxConfig;
  /** Raw data blocks. */
  packets: Uint8Array[];
}

/** The length of the AudioSyncStream frame at `at`, or 0 if none starts there. */
export function loasFrameBytes(bytes: Uint8Array, at: number): number {
  if (bytes[at] !== SYNCWORD >> 3) return 0;
  const bits = new BitFields(bytes, at);
  if (bits.read(11) !== SYNCWORD) return 0;
  const audioMuxLengthBytes = bits.read(13);
  return audioMuxLengthBytes > 0 ? HEADER_BYTES + audioMuxLengthBytes : 0;
}

/** LatmGetValue. */
function readValue(bits: BitFields): number {
  const bytesForValue = bits.read(2);
  return bits.read(8 * (bytesForValue + 1));
}

/** Version 0 does not state the config's length, so a copy of what follows is parsed to find it. */
function unstatedConfigBits(bits: BitFields, frame: Uint8Array): number {
  const ahead = new BitFields(frame);
  ahead.skip({ before: 8 * frame.length - bits.left });
  const aligned = new BitFields(ahead.bytes(MAX_CONFIG_BYTES));
  if (readAacConfig(aligned).objectType > OBJECT_TYPE.ltp) throw noDecoder("this kind of AAC in LATM");
  return 8 * MAX_CONFIG_BYTES - aligned.left;
}

function skipOtherDataLength(bits: BitFields, audioMuxVersion: number): void {
  if (audioMuxVersion === 1) return void readValue(bits);
  for (let otherDataLenEsc = true; otherDataLenEsc;) {
    otherDataLenEsc = bits.flag();
    bits.skip({ otherDataLenTmp: 8 });
  }
}

/** Gives `undefined` for a config that is damaged, or has several programmes or layers. */
function readMuxConfig(bits: BitFields, frame: Uint8Array): MuxConfig | undefined {
  const audioMuxVersion = bits.read(1);
  if (audioMuxVersion === 1) {
    const audioMuxVersionA = bits.read(1);
    if (audioMuxVersionA !== 0) return undefined;
    const _taraBufferFullness = readValue(bits);
  }
  const allStreamsSameTimeFraming = bits.flag();
  const numSubFrames = bits.read(6);
  const numProgram = bits.read(4);
  const numLayer = bits.read(3);
  if (!allStreamsSameTimeFraming || numProgram > 0 || numLayer > 0) return undefined;
  const configBits = audioMuxVersion === 1 ? readValue(bits) : unstatedConfigBits(bits, frame);
  if (configBits > bits.left) return undefined;
  const wholeBytes = bits.bytes(configBits >> 3);
  const oddBits = configBits & 7;
  const description = oddBits > 0 ? Uint8Array.of(...wholeBytes, bits.read(oddBits) << 8 - oddBits) : wholeBytes;
  const frameLengthType = bits.read(3);
  if (frameLengthType !== VARIABLE_LENGTH) return undefined;
  bits.skip({ latmBufferFullness: 8 });
  const otherDataPresent = bits.flag();
  if (otherDataPresent) skipOtherDataLength(bits, audioMuxVersion);
  const crcCheckPresent = bits.flag();
  if (crcCheckPresent) bits.skip({ crcCheckSum: 8 });
  return { description, subFrames: numSubFrames + 1 };
}

/** PayloadLengthInfo. */
function readPayloadBytes(bits: BitFields): number {
  let length = 0;
  for (let part = LENGTH_CONTINUES; part === LENGTH_CONTINUES;) {
    part = bits.read(8);
    length += part;
  }
  return length;
}

/** Gives `undefined` if the frame is damaged, or if it needs the `latest` config and there is none. */
export function parseLatmFrame(frame: Uint8Array, latest: MuxConfig | undefined): LatmFrame | undefined {
  const bits = new BitFields(frame, HEADER_BYTES);
  const useSameStreamMux = bits.flag();
  const config = useSameStreamMux ? latest : readMuxConfig(bits, frame);
  if (!config) return undefined;
  const packets: Uint8Array[] = [];
  while (packets.length < config.subFrames) {
    const length = readPayloadBytes(bits);
    if (length === 0 || 8 * length > bits.left) return undefined;
    packets.push(bits.bytes(length));
  }
  return { config, packets };
}
