/** Debian's libebur128, as a reference. Deno only. */

const SYMBOLS = {
  ebur128_init: { parameters: ["u32", "u64", "i32"], result: "pointer" },
  ebur128_destroy: { parameters: ["buffer"], result: "void" },
  ebur128_set_channel: { parameters: ["pointer", "u32", "i32"], result: "i32" },
  ebur128_add_frames_float: { parameters: ["pointer", "buffer", "usize"], result: "i32" },
  ebur128_loudness_global: { parameters: ["pointer", "buffer"], result: "i32" },
  ebur128_loudness_momentary: { parameters: ["pointer", "buffer"], result: "i32" },
  ebur128_loudness_shortterm: { parameters: ["pointer", "buffer"], result: "i32" },
  ebur128_true_peak: { parameters: ["pointer", "u32", "buffer"], result: "i32" },
} as const;
/** Momentary, short-term, integrated, range, sample peak and true peak. */
const ALL_MODES = 0b111111;
/** The library's `enum channel`. */
const LABELS: Record<string, number> = { LFE: 0, L: 1, R: 2, C: 3, Ls: 4, Rs: 5, Lb: 13, Rb: 14 };

/** A function that measures interleaved samples, or `undefined` if the library is not installed. */
export function openLibebur128() {
  let lib: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];
  try {
    lib = Deno.dlopen("libebur128.so.1", SYMBOLS).symbols;
  } catch {
    return undefined;
  }
  return (samples: Float32Array<ArrayBuffer>, sampleRate: number, channels: string[]) => {
    const state = lib.ebur128_init(channels.length, BigInt(sampleRate), ALL_MODES);
    channels.forEach((name, index) => lib.ebur128_set_channel(state, index, LABELS[name]));
    lib.ebur128_add_frames_float(state, samples, BigInt(samples.length / channels.length));
    const out = new Float64Array(1);
    const read = (status: number) => status === 0 ? out[0] : NaN;
    const result = {
      integrated: read(lib.ebur128_loudness_global(state, out)),
      momentary: read(lib.ebur128_loudness_momentary(state, out)),
      shortTerm: read(lib.ebur128_loudness_shortterm(state, out)),
      truePeak: 20 * Math.log10(Math.max(...channels.map((_, n) => read(lib.ebur128_true_peak(state, n, out))))),
    };
    lib.ebur128_destroy(BigUint64Array.of(Deno.UnsafePointer.value(state)));
    return result;
  };
}
