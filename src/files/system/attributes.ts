/**
 * Carries a file's extended attributes over to the file that replaces it. No runtime has a call for them.
 *
 * GNU's `cp` copies them alone, with the access list, once the new file is written. macOS's `cp -p` and Windows'
 * CopyFile copy them only along with the contents, so there the new file starts as a copy, and is then emptied.
 */

import { checkWritable } from "./held_files.ts";
import { host, nodeFs, nodeProcess } from "./host.ts";

type Copier = "gnu" | "macos" | "windows" | "none";

/** Of the BSD family, only macOS's `cp` copies attributes. It has the flag -X to leave them out. */
const MACOS_USAGE = /^usage: cp .*\[-\w*X/m;

export const ATTRIBUTES_NOT_KEPT =
  "Any extended attributes and access lists of the files that are replaced are lost: " +
  "that needs GNU's or macOS's cp, and it could not be run or it failed.";

let copier: Promise<Copier> | undefined;

async function findCopier(): Promise<Copier> {
  if (host.isWindows) return "windows";
  const answer = await host.tryProgram("cp", ["--version"], true);
  if (!answer) return "none";
  if (answer.isSuccess) return "gnu";
  return nodeProcess().platform === "darwin" || MACOS_USAGE.test(answer.log) ? "macos" : "none";
}

function thisCopier(): Promise<Copier> {
  copier ??= findCopier();
  return copier;
}

async function runCp(args: string[]): Promise<boolean> {
  return (await host.tryProgram("cp", args))?.isSuccess ?? false;
}

export async function canKeepAttributes(): Promise<boolean> {
  return await thisCopier() !== "none";
}

/** Whether attributes can be had here only with `copyWithAttributes`. */
export async function attributesNeedWholeCopy(): Promise<boolean> {
  return ["macos", "windows"].includes(await thisCopier());
}

/** Copies a file over another, with its attributes. Tells whether that was done. */
export async function copyWithAttributes(from: string, to: string): Promise<boolean> {
  try {
    // A copy of a locked file would be locked too, and could not be removed.
    await checkWritable(from);
    if (!host.isWindows) return await runCp(["-p", "--", from, to]);
    nodeFs().copyFileSync(from, to);
    return true;
  } catch {
    return false;
  }
}

/** Copies the attributes alone, and if asked the times to the nanosecond. Tells whether that was done. */
export async function copyAttributes(from: string, to: string, keepsTimes: boolean): Promise<boolean> {
  if (await thisCopier() !== "gnu") return false;
  return runCp(["--attributes-only", `--preserve=mode,xattr${keepsTimes ? ",timestamps" : ""}`, "--", from, to]);
}
