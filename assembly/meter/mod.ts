/** The SIMD kernel: staged samples in, cell energies and peaks out. See `Kernel` in src/meter/kernel.ts. */

import * as at from "../../src/meter/memory.ts";
import { filterPair } from "./filter.ts";
import { scanPeaks } from "./peaks.ts";
import { channelState, get, HISTORY_FRAMES, PIECE_FRAMES, plane, set, setSamples } from "./state.ts";
import { filterStaged, LEAD_FRAMES, mayRaisePeak, TURN_FRAMES } from "./stereo16.ts";
import { unpack } from "./unpack.ts";

/** Copies `HISTORY_FRAMES` samples. */
function copyHistory(to: usize, from: usize): void {
  const a = v128.load(from), b = v128.load(from, 16), c = v128.load(from, 32);
  v128.store(to, a);
  v128.store(to, b, 16);
  v128.store(to, c, 32);
}

function endCell(output: usize, channels: i32): void {
  let energy: f64 = 0;
  for (let channel = 0; channel < channels; channel++) {
    const state = channelState(channel);
    energy += get(state, at.WEIGHT) * get(state, at.SUM);
    set(state, at.SUM, 0);
    for (let slot = at.W1; slot <= at.Y2; slot++) if (abs(get(state, slot)) < at.FLUSH_BELOW) set(state, slot, 0);
  }
  store<f64>(output, energy);
  store<f64>(output, get(0, at.STEP_PEAK), 8);
  set(0, at.CELL, get(0, at.CELL) + 1);
  if (i64(get(0, at.CELL)) % 10 == 0) set(0, at.STEP_PEAK, 0);
}

function historyOf(channel: i32): usize {
  return channelState(channel) + at.HISTORY * 8;
}

/** Unpacks a piece after its history, and raises the peaks. Gives false if a sample cannot be measured. */
function scanPiece(encoding: i32, first: i32, count: i32, channels: i32, planeFrames: i32): bool {
  unpack(encoding, first, count, channels, planeFrames);
  for (let channel = 0; channel < channels; channel++) {
    copyHistory(plane(channel) - 4 * HISTORY_FRAMES, historyOf(channel));
    copyHistory(historyOf(channel), plane(channel) + 4 * (count - HISTORY_FRAMES));
    if (!scanPeaks(channel, count)) return false;
  }
  return true;
}

/** Unpacks only what the piece that starts at frame `next` needs. */
function keepStagedHistory(next: i32): void {
  unpack(at.S16, next - HISTORY_FRAMES, HISTORY_FRAMES, 2, 0);
  copyHistory(historyOf(0), plane(0));
  copyHistory(historyOf(1), plane(1));
}

export function measure(encoding: i32, frames: i32, planar: bool, address: usize): i32 {
  setSamples(address);
  const channels = i32(get(0, at.CHANNEL_COUNT));
  // A piece stays in the first-level cache from unpacking to the last sum.
  const longest = min(PIECE_FRAMES, 4096 / channels);
  const isStereo16 = encoding == at.S16 && channels == 2 && !planar;
  let cells = 0;
  for (let done = 0; done < frames;) {
    const cellEnd = floor(((get(0, at.CELL) + 1) * get(0, at.SAMPLE_RATE) + 50) / 100);
    let count = min(min(frames - done, longest), i32(cellEnd - get(0, at.FRAME)));
    const isStaged = isStereo16 && done >= LEAD_FRAMES && count >= TURN_FRAMES;
    if (isStaged) count -= count % TURN_FRAMES;
    if (isStaged && filterStaged(done, count)) {
      if (mayRaisePeak(0) || mayRaisePeak(1)) scanPiece(encoding, done, count, channels, 0);
      else keepStagedHistory(done + count);
    } else {
      if (!scanPiece(encoding, done, count, channels, planar ? frames : 0)) return -1;
      for (let channel = 0; channel < channels; channel += 2) {
        filterPair(channel, min(channel + 1, channels - 1), count);
      }
    }
    done += count;
    set(0, at.FRAME, get(0, at.FRAME) + count);
    if (get(0, at.FRAME) == cellEnd) endCell(at.CELLS_AT + 16 * cells++, channels);
  }
  return cells;
}
