/** The ALACSpecificConfig and the channel layouts of Apple's ALACMagicCookieDescription.txt. */

import { Fields, has } from "../../bytes/fields.ts";

export const ALAC_CONFIG_BYTES = 24;
/** An old cookie starts with a frma atom, and has its config in an alac atom. Each has this much before its body ends. */
const ATOM_BYTES = 12;

/** By the number of channels. */
// deno-fmt-ignore
const LAYOUTS = [
  "C", "L R", "C L R", "C L R Cs", "C L R Lb Rb", "C L R Lb Rb LFE", "C L R Lb Rb Cs LFE", "C Lc Rc L R Lb Rb LFE",
];

export interface AlacConfig {
  frameLength: number;
  bitDepth: number;
  /** The Golomb code's settings: how fast its mean moves, where that starts, and the most bits of a remainder. */
  pb: number;
  mb: number;
  kb: number;
  numChannels: number;
  sampleRate: number;
}

/** Reads the config in `cookie`, if it is long enough to hold one. */
export function parseAlacConfig(cookie: Uint8Array): AlacConfig | undefined {
  let config = cookie;
  for (const type of ["frma", "alac"]) {
    if (has(config, type, 4)) config = config.subarray(ATOM_BYTES);
  }
  if (config.length < ALAC_CONFIG_BYTES) return undefined;
  const fields = new Fields(config, "ALAC description");
  const frameLength = fields.u32();
  fields.skip({ compatibleVersion: 1 });
  const bitDepth = fields.u8();
  const pb = fields.u8();
  const mb = fields.u8();
  const kb = fields.u8();
  const numChannels = fields.u8();
  fields.skip({ maxRun: 2, maxFrameBytes: 4, avgBitRate: 4 });
  const sampleRate = fields.u32();
  return { frameLength, bitDepth, pb, mb, kb, numChannels, sampleRate };
}

/** The positions of a packet's channels, in its own order. */
export function alacPositions(numChannels: number): string[] | undefined {
  return LAYOUTS[numChannels - 1]?.split(" ");
}
