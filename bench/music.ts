import { readFileSync } from "node:fs";
import { albumFiles } from "../tests/support/album.ts";

/** One track of the reference album, in a format. */
export function trackFile(format: Parameters<typeof albumFiles>[0]): Uint8Array<ArrayBuffer> {
  return new Uint8Array(readFileSync(albumFiles(format).find((path) => path.includes("Awakening"))!));
}

const SAMPLES = 2 * 9984000;

/** Its samples, which end the WAV file. */
export const music16: Int16Array<ArrayBuffer> = new Int16Array(trackFile("wav").slice(-2 * SAMPLES).buffer);
export const music: Float32Array<ArrayBuffer> = new Float32Array(music16).map((value) => value / 32768);
