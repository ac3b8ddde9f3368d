/** The header of an MPEG audio frame of layer II or III. */

const RATES = [44100, 48000, 32000];
const KILOBITS = {
  layer2: [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  layer3: [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  lowRates: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
};

export interface MpegHeader {
  layer: number;
  sampleRate: number;
  channelCount: number;
  bytes: number;
  frames: number;
  /** Where the side information of layer III ends. */
  sideEnd: number;
}

/** The header at `at`, if there is a valid one. Free-format frames, which do not state their length, are not. */
export function parseMpegHeader(bytes: Uint8Array, at: number): MpegHeader | undefined {
  if (bytes[at] !== 0xff || bytes[at + 1] < 0xe0 || at + 4 > bytes.length) return undefined;
  const divisor = [4, 0, 2, 1][bytes[at + 1] >> 3 & 3];
  const layer = 4 - (bytes[at + 1] >> 1 & 3);
  const kilobits = KILOBITS[divisor > 1 ? "lowRates" : layer === 2 ? "layer2" : "layer3"][bytes[at + 2] >> 4];
  const sampleRate = RATES[bytes[at + 2] >> 2 & 3] / divisor;
  if (!kilobits || !Number.isFinite(sampleRate) || (layer !== 2 && layer !== 3)) return undefined;
  const channelCount = bytes[at + 3] >> 6 === 3 ? 1 : 2;
  const frames = layer === 3 && divisor > 1 ? 576 : 1152;
  const length = Math.floor(frames * 125 * kilobits / sampleRate) + (bytes[at + 2] >> 1 & 1);
  const sideEnd = 4 + [9, 17, 32][channelCount - (divisor > 1 ? 1 : 0)];
  return { layer, sampleRate, channelCount, bytes: length, frames, sideEnd };
}

/** No frame is longer. */
export const MAX_FRAME_BYTES = 1729;

/** Whether `count` like frames follow each other from `at`, or fewer that end just where `bytes` do. */
export function startsMpegRun(bytes: Uint8Array, at: number, count: number): boolean {
  const first = parseMpegHeader(bytes, at);
  for (let n = 0; first && n < count && at !== bytes.length; n++) {
    const header = parseMpegHeader(bytes, at);
    if (header?.sampleRate !== first.sampleRate || header.layer !== first.layer) return false;
    at += header.bytes;
  }
  return !!first;
}
