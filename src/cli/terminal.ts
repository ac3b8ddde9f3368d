/** Standard output and standard error. */

import type { Progress } from "../batch/options.ts";
import { printable } from "../display/text.ts";
import { LoudnessError, messageOf } from "../errors.ts";
import { errorCode, host, nodeProcess } from "../files/system/host.ts";

export const CLEAR_LINE = "\r\x1b[K";

/** Writes all of `text` before it returns. Gives false if the reader has gone. */
export function print(text: string, stream: 1 | 2 = 1): boolean {
  for (let bytes = new TextEncoder().encode(text); bytes.length > 0;) {
    try {
      bytes = bytes.subarray(host.write(stream, bytes));
    } catch (error) {
      if (errorCode(error) === "EPIPE") return false;
      if (errorCode(error) !== "EAGAIN") throw new LoudnessError("io", `Cannot write the output: ${messageOf(error)}`);
      // The pipe is full, and was opened not to block.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
  return true;
}

/** One line on standard error. */
export function complain(message: string): void {
  print(`kweight: ${printable(message)}\n`, 2);
}

/** JSON in which even the control characters that JSON allows are escaped. */
export function toJson(value: unknown): string {
  return `${printable(JSON.stringify(value))}\n`;
}

const BAR_WIDTH = 30;
const REDRAW_MS = 80;

interface ProgressBar {
  /** `stage` says what is being done. */
  update(progress: Partial<Progress> & { stage?: string }): void;
  clear(): void;
}

/** A bar on standard error, if that is a terminal. */
export function progressBar(): ProgressBar | undefined {
  if (!host.isTerminal(2)) return undefined;
  let drawnAt = performance.now();
  return {
    update({ fraction = null, bytes = 0, stage }): void {
      if (performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      const bar = "█".repeat(Math.round((fraction ?? 0) * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
      const text = fraction === null ? `${(bytes / 1e6).toFixed(0)} MB read` : `${bar} ${Math.floor(100 * fraction)}%`;
      print(CLEAR_LINE + (stage ? `${text} ${stage}` : text), 2);
    },
    clear: () => void print(CLEAR_LINE, 2),
  };
}

/** Prints `{ "tracks": [...], ...rest }` a part at a time, so that the tracks need not be held. */
export class JsonTracks {
  #separator = "";

  constructor() {
    print('{"tracks":[');
  }

  add(tracks: readonly unknown[]): void {
    for (const track of tracks) {
      print(this.#separator + printable(JSON.stringify(track)));
      this.#separator = ",";
    }
  }

  /** `rest` has at least one field. */
  end(rest: object): void {
    print(`],${toJson(rest).slice("{".length)}`);
  }
}

/** Runs work that writes files with a signal that fires on Ctrl-C, so that it can take its drafts away. */
export async function untilInterrupted<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const interrupt = (): void => controller.abort(new LoudnessError("io", "Interrupted. No file is left half written."));
  nodeProcess().on("SIGINT", interrupt).on("SIGTERM", interrupt);
  try {
    return await work(controller.signal);
  } finally {
    nodeProcess().off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }
}
