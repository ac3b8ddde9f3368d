import assert from "node:assert/strict";
import { analyze } from "../../mod.ts";
import { scanFiles } from "../../src/files/scan/scan_files.ts";
import { inFolder } from "./encode.ts";
import { streamOf } from "./signals.ts";

/** The report of a file, which must be the same for its bytes and for a stream of them. */
export async function read(file: Uint8Array, options = {}) {
  const report = await analyze(file, options);
  assert.deepEqual(await analyze(streamOf(file, () => 1000), options), report);
  return report;
}

/** The result of a file that is given by its path, so that it may go to ffmpeg. */
export function scanned(file: Uint8Array, options = {}) {
  return inFolder(async (folder) => (await scanFiles(`${folder}/file`, options)).tracks[0], { file });
}
