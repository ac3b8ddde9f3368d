import { fromBase64 } from "./base64.ts";

/**
 * Compiles an embedded module, or gives `null` where WebAssembly or its SIMD is barred. Call it while your module
 * loads: Cloudflare's runtime allows compiling only then.
 */
export function compileWasm(base64: string): WebAssembly.Module | null {
  try {
    // Where the runtime has a decoder of its own, it is a millisecond quicker at start-up.
    return new WebAssembly.Module(Uint8Array.fromBase64?.(base64) ?? fromBase64(base64));
  } catch {
    return null;
  }
}
