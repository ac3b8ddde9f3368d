/** LAME and libvorbis, as wasm-media-encoders has them. It is loaded only when one is needed. */

import { LoudnessError, messageOf } from "../../errors.ts";
import type * as Encoders from "wasm-media-encoders";

const KEEP_ALIVE_MS = 1000;

export async function startEncoder<T>(create: (library: typeof Encoders) => Promise<T>): Promise<T> {
  // The library calls `instantiateStreaming`, for which Bun does not wait: with nothing else to do, it would exit.
  const keepAlive = setInterval(() => {}, KEEP_ALIVE_MS);
  try {
    return await create(await import("wasm-media-encoders"));
  } catch (cause) {
    const message = `The MP3 and Vorbis encoders cannot start here (${messageOf(cause)}). Write WAV or FLAC.`;
    throw new LoudnessError("unsupported-format", message, { cause });
  } finally {
    clearInterval(keepAlive);
  }
}

/** The encoders keep buffers as large as the most that they were given at once. */
const STEP_FRAMES = 4096;

/** The encoder's output for `planes`, in pieces that are each valid until the next. */
export function* encodeInSteps(
  encoder: { encode(samples: Float32Array[]): Uint8Array },
  planes: readonly Float32Array[],
): Generator<Uint8Array> {
  for (let start = 0; start < planes[0].length; start += STEP_FRAMES) {
    yield encoder.encode(planes.map((plane) => plane.subarray(start, start + STEP_FRAMES)));
  }
}
