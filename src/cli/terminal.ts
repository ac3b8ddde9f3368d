/** Standard output and standard error. */

import process from "node:process";
import { isatty } from "node:tty";
import type { Progress } from "../batch/options.ts";
import { printable } from "../display/text.ts";

export const CLEAR_LINE = "\r\x1b[K";

/** Writes to standard output, and waits until it has been taken. Gives false if the reader has gone. */
export function print(text: string): Promise<boolean> {
  if (process.stdout.listenerCount("error") === 0) process.stdout.on("error", () => {});
  return new Promise((resolve, reject) => {
    process.stdout.write(
      text,
      (error) => !error || (error as { code?: string }).code === "EPIPE" ? resolve(!error) : reject(error),
    );
  });
}

/** One line on standard error. */
export function complain(message: string): void {
  process.stderr.write(`kweight: ${printable(message)}\n`);
}

/** JSON in which even the control characters that JSON allows are escaped. */
export function toJson(value: unknown): string {
  return `${printable(JSON.stringify(value))}\n`;
}

const BAR_WIDTH = 30;
const REDRAW_MS = 80;

/** A bar on standard error, if that is a terminal. */
export function progressBar(): { update(progress: Progress): void; clear(): void } | undefined {
  if (!isatty(2)) return undefined;
  let drawnAt = performance.now();
  return {
    update({ fraction, bytes }: Progress): void {
      if (performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      const bar = "█".repeat(Math.round((fraction ?? 0) * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
      process.stderr.write(
        CLEAR_LINE +
          (fraction === null ? `${(bytes / 1e6).toFixed(0)} MB read` : `${bar} ${Math.floor(100 * fraction)}%`),
      );
    },
    clear: () => void process.stderr.write(CLEAR_LINE),
  };
}
