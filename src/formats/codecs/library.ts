/** What the three @wasm-audio-decoders libraries need around them. */

import { LoudnessError } from "../../errors.ts";

interface LibraryDecoder {
  ready: Promise<unknown>;
}

/** The smallest valid module. */
const EMPTY_MODULE = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
const compiled = new Set<string>();

/**
 * Starts a decoder, which has a memory of its own and so needs no freeing. Where it could not compile, a library would
 * never become ready, so that is found out first.
 */
export async function startDecoder<T extends LibraryDecoder>(name: string, create: () => T): Promise<T> {
  try {
    if (!compiled.has(name)) new WebAssembly.Module(EMPTY_MODULE);
  } catch (cause) {
    const message =
      `${name} needs WebAssembly, which cannot be compiled here. On Cloudflare, await preloadDecoders() at start-up.`;
    throw new LoudnessError("unsupported-format", message, { cause });
  }
  const decoder = create();
  await decoder.ready;
  compiled.add(name);
  return decoder;
}

/** Runs a library call that logs each bad packet, which is reported as a warning instead. */
export function quietly<T>(call: () => T): T {
  const { error } = console;
  console.error = () => {};
  try {
    return call();
  } finally {
    console.error = error;
  }
}
