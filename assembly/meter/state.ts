/** Addresses within the meter kernel's memory. */

import { CHANNEL_SLOTS, SCRATCH_AT, SHARED_SLOTS } from "../../src/meter/memory.ts";

/** The most frames that are unpacked at once. */
export const PIECE_FRAMES = 512;
/** The frames before a piece that its peaks and its filter depend on. */
export const HISTORY_FRAMES = 12;
/** A plane is one channel of a piece as f32, with room for history before it and for vectors to overrun after it. */
export const PLANE_BYTES = (16 + PIECE_FRAMES + 48) * 4;
/** Three vectors, for stereo16.ts. */
export const EXTREMES_AT = SCRATCH_AT + 64 * PLANE_BYTES + 64;
/** Holds a piece that is converted but still interleaved. */
export const INTERLEAVED_AT = EXTREMES_AT + 64;

/** Where this call's samples are staged. */
export let samples: usize = 0;

export function setSamples(address: usize): void {
  samples = address;
}

export function plane(channel: i32): usize {
  return SCRATCH_AT + 64 + channel * PLANE_BYTES;
}

export function channelState(channel: i32): usize {
  return (SHARED_SLOTS + channel * CHANNEL_SLOTS) * 8;
}

export function get(state: usize, slot: i32): f64 {
  return load<f64>(state + slot * 8);
}

export function set(state: usize, slot: i32, value: f64): void {
  store<f64>(state + slot * 8, value);
}
