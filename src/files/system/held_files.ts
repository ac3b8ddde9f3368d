/**
 * Waits for other programs to let go of a file. Windows does not replace a file that is open anywhere, and virus
 * scanners, indexers and syncers open each new file for a moment.
 */

import { errorCode, host, nodeFs, systemError } from "./host.ts";

/** The pauses between attempts, which come to about two and a half seconds. */
const PAUSES_MS = [10, 20, 40, 80, 160, 320, 640, 1280];
const HELD_ON_OPENING = ["EBUSY"];
const HELD_ON_RENAMING = host.isWindows ? ["EBUSY", "EPERM", "EACCES"] : ["EBUSY"];

/** Throws EBUSY if the last attempt still fails with one of `codes`. */
async function retryWhileHeld(attempt: () => void, codes: readonly string[]): Promise<void> {
  for (const pauseMs of [...PAUSES_MS, undefined]) {
    try {
      return attempt();
    } catch (error) {
      if (!codes.includes(errorCode(error))) throw error;
      if (pauseMs === undefined) throw systemError("EBUSY", error);
    }
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}

/** Throws the system's error if the file may not be written. It changes nothing. */
export function checkWritable(path: string): Promise<void> {
  return retryWhileHeld(() => nodeFs().closeSync(nodeFs().openSync(path, "r+")), HELD_ON_OPENING);
}

/** `check` is called before each attempt, and throws if the file must not be replaced after all. */
export function renameOver(from: string, to: string, check?: () => void): Promise<void> {
  return retryWhileHeld(() => {
    check?.();
    nodeFs().renameSync(from, to);
  }, HELD_ON_RENAMING);
}
