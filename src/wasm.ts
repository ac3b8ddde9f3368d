const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/**
 * Compiles an embedded module, or gives `null` where WebAssembly or its SIMD is barred. Call it while your module
 * loads: Cloudflare's runtime allows compiling only then.
 */
export function compileWasm(base64: string): WebAssembly.Module | null {
  // An AudioWorklet has no atob.
  const bytes = new Uint8Array(base64.length * 3 >> 2);
  for (let index = 0, bits = 0; index < base64.length; index++) {
    bits = bits << 6 | ALPHABET.indexOf(base64[index]);
    if (index & 3) bytes[(index >> 2) * 3 + (index & 3) - 1] = bits >> 6 - 2 * (index & 3);
  }
  try {
    return new WebAssembly.Module(bytes);
  } catch {
    return null;
  }
}
