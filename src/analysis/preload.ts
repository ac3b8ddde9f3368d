import { loadCodecs } from "../formats/codecs/preload.ts";

async function loadAll(): Promise<void> {
  await loadCodecs();
  await import("../dialogue/kernel.ts");
}

let loading: Promise<void> | undefined;

/**
 * Loads and compiles every built-in decoder and the speech detector now, instead of when a file first needs them.
 * Cloudflare's runtime compiles WebAssembly only at start-up, so a Worker must await this at its top level.
 *
 * @example
 * ```ts
 * import { preloadDecoders } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * await assert.doesNotReject(preloadDecoders());
 * ```
 */
export function preloadDecoders(): Promise<void> {
  loading ??= loadAll();
  return loading;
}
