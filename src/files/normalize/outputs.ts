/** Where the new files of an album or a batch go. */

import { sharedFolder } from "../../display/text.ts";
import { LoudnessError } from "../../errors.ts";
import { isWritable } from "../ffmpeg/output_formats.ts";
import { fileError } from "../system/file.ts";
import { host, nodeFs, nodePath, nodeProcess } from "../system/host.ts";
import { extensionOf } from "../system/output_file.ts";
import { kindOf, pathIn } from "../system/paths.ts";

/** The folder that some paths share. A folder counts as being in itself. */
export function rootOf(paths: readonly string[]): string {
  const { resolve, sep } = nodePath();
  const inside = paths.map((path) => kindOf(path) === "folder" ? pathIn(resolve(path), "*") : resolve(path));
  return sharedFolder([...inside, inside[0]], sep);
}

/** Windows and macOS mostly do not tell names apart by their case. */
function comparable(path: string): string {
  return ["win32", "darwin"].includes(nodeProcess().platform) ? path.normalize().toLowerCase() : path;
}

/** Each keeps its path below `root`. It refuses two that would get one name. */
export function outputsIn(folder: string, sources: readonly string[], root: string, format?: string): string[] {
  const { basename, extname, join, resolve } = nodePath();
  const sourceOf = new Map<string, string>();
  return sources.map((source) => {
    const name = root ? resolve(source).slice(root.length) : basename(source);
    const stem = name.slice(0, name.length - extname(name).length);
    const output = join(folder, format === undefined ? name : `${stem}.${format}`);
    const other = sourceOf.get(comparable(output));
    if (other !== undefined) {
      const message = `Two of the files would both be written to ${output}: ${other} and ${source}.`;
      throw new LoudnessError("invalid-option", message);
    }
    sourceOf.set(comparable(output), source);
    return output;
  });
}

export function checkExtension(path: string): void {
  if (isWritable(extensionOf(path))) return;
  throw new LoudnessError("invalid-option", `${path} needs the extension of an audio format, such as .wav or .flac.`);
}

/** Makes the folders that new files are to be in, and in the end takes away those that have stayed empty. */
export class NewFolders {
  /** The deepest come first. */
  readonly #made: string[] = [];

  makeFor(path: string): void {
    const folder = nodePath().dirname(path);
    if (kindOf(folder) !== "nothing") return;
    this.makeFor(folder);
    try {
      nodeFs().mkdirSync(folder);
    } catch (error) {
      throw fileError(error, "write");
    }
    this.#made.unshift(folder);
  }

  removeEmpty(): void {
    for (const folder of this.#made.splice(0)) {
      if (host.list(folder).length === 0) nodeFs().rmdirSync(folder);
    }
  }
}
