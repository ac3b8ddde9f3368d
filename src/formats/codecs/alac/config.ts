/** The ALACSpecificConfig (Apple's ALACMagicCookieDescription.txt). */

import { Fields } from "../../bytes/fields.ts";

export const ALAC_CONFIG_BYTES = 24;

export interface AlacConfig {
  frameLength: number;
  numChannels: number;
  sampleRate: number;
}

/** Reads the config that `cookie` ends with, if it is long enough to hold one. */
export function parseAlacConfig(cookie: Uint8Array): AlacConfig | undefined {
  if (cookie.length < ALAC_CONFIG_BYTES) return undefined;
  const fields = new Fields(cookie.subarray(-ALAC_CONFIG_BYTES), "ALAC description");
  const frameLength = fields.u32();
  fields.skip({ compatibleVersion: 1, bitDepth: 1, pb: 1, mb: 1, kb: 1 });
  const numChannels = fields.u8();
  fields.skip({ maxRun: 2, maxFrameBytes: 4, avgBitRate: 4 });
  const sampleRate = fields.u32();
  return { frameLength, numChannels, sampleRate };
}
