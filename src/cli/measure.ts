/** `kweight FILE...`: the command's main job. */

import { scanFiles } from "../files/scan/scan_files.ts";
import type { Call } from "./arguments.ts";
import { deliver } from "./output.ts";
import { progressBar } from "./terminal.ts";

export async function runMeasure(call: Call): Promise<number> {
  const { paths, options, album, cue, join, ffmpeg, exclude } = call;
  const bar = progressBar();
  const results = await scanFiles(paths, { ...options, album, cue, join, ffmpeg, exclude, onProgress: bar?.update })
    .finally(bar?.clear);
  return deliver(results, call);
}
