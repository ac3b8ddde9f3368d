/** Debian's libbs2b, as a reference. Deno only. */

export const BS2B_TYPES = ["d", "f", "s8", "u8", "s16", "u16", "s32", "u32", "s24", "u24"];

/** A function that makes a filter, or `undefined` if the library is not installed. */
export function openLibbs2b() {
  const setter = { parameters: ["pointer", "u32"], result: "void" };
  let lib;
  try {
    lib = Deno.dlopen("libbs2b.so.0", {
      bs2b_open: { parameters: [], result: "pointer" },
      bs2b_set_level: setter,
      bs2b_set_srate: setter,
      bs2b_get_level_delay: { parameters: ["pointer"], result: "i32" },
      ...Object.fromEntries(
        BS2B_TYPES.map((
          type,
        ) => [`bs2b_cross_feed_${type}`, { parameters: ["pointer", "buffer", "i32"], result: "void" }]),
      ),
    }).symbols;
  } catch {
    return undefined;
  }
  return ({ sampleRate, cutoff, feed }) => {
    const state = lib.bs2b_open();
    lib.bs2b_set_srate(state, sampleRate);
    lib.bs2b_set_level(state, cutoff | Math.round(10 * feed) << 16);
    return {
      delay: lib.bs2b_get_level_delay(state),
      process: (type, samples, frames) => lib[`bs2b_cross_feed_${type}`](state, samples, frames),
    };
  };
}
