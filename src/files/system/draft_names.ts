/**
 * The names of drafts, and the removal of those that a killed run has left.
 *
 * A name says which process on which machine writes the draft, so that a run can tell whether another is still at work
 * on it. A process of another machine cannot be asked after, and an ID may be given out again, so a draft also counts
 * as left behind once nothing has touched it for a week.
 */

import { utf8 } from "../../formats/bytes/build.ts";
import { crc32 } from "../../formats/bytes/crc.ts";
import { errorCode, host, nodeFs, nodePath, nodeProcess } from "./host.ts";
import { realPathOf } from "./paths.ts";

/** The second form has no machine and no process. A name has an extension if ffmpeg is to tell its format by it. */
const DRAFT_NAME = /^\.kweight-(?:(?<machine>[\da-f]+)-(?<pid>[1-9]\d*)-[\da-f]{8}|[\da-f]{16})\.part(?:\.\w+)?$/;
const RANDOM_DIGITS = 8;
const UNKNOWN_MACHINE = "0";
const ABANDONED_AFTER_MS = 7 * 24 * 3600 * 1000;

let ownMachine: string | undefined;

/** Containers on Linux may share a host's name, but not their process IDs. */
function pidNamespace(): string {
  try {
    return nodeFs().readlinkSync("/proc/self/ns/pid");
  } catch {
    return "";
  }
}

function findMachine(): string {
  if (!host.permits("sys") || !host.permits("read")) return UNKNOWN_MACHINE;
  const hostname = nodeProcess().getBuiltinModule("node:os").hostname();
  return crc32(utf8(hostname + pidNamespace())).toString(16);
}

/** What all the processes that can ask after each other have in common. */
function thisMachine(): string {
  ownMachine ??= findMachine();
  return ownMachine;
}

/** `extension` has its dot. */
export function newDraftName(extension: string): string {
  const random = crypto.randomUUID().slice(0, RANDOM_DIGITS);
  return `.kweight-${thisMachine()}-${nodeProcess().pid}-${random}.part${extension}`;
}

function isKnownToBeGone(machine: string | undefined, pid: number): boolean {
  if (machine === UNKNOWN_MACHINE || machine !== thisMachine() || !host.permits("run")) return false;
  try {
    // Signal 0 is not sent. The call only looks for the process.
    nodeProcess().kill(pid, 0);
    return false;
  } catch (error) {
    return errorCode(error) === "ESRCH";
  }
}

function removeIfAbandoned(path: string, machine: string | undefined, pid: number): void {
  try {
    // The time of modification may have been set back to the old file's.
    const { mtimeMs, ctimeMs } = nodeFs().statSync(path);
    const idleMs = Date.now() - Math.max(mtimeMs, ctimeMs);
    if (idleMs > ABANDONED_AFTER_MS || isKnownToBeGone(machine, pid)) nodeFs().unlinkSync(path);
  } catch { /* Another run has removed it, or it is another user's. */ }
}

function removeDraftsIn(folder: string): void {
  try {
    for (const name of host.list(folder)) {
      const writer = DRAFT_NAME.exec(name)?.groups;
      if (writer) removeIfAbandoned(nodePath().join(folder, name), writer.machine, Number(writer.pid));
    }
  } catch { /* A folder that cannot be listed is reported when a file in it is written. */ }
}

/** Removes what runs that were killed have left in the folders of `paths`. */
export function removeDraftsBeside(paths: readonly string[]): void {
  for (const folder of new Set(paths.map((path) => nodePath().dirname(realPathOf(path))))) removeDraftsIn(folder);
}
