/** `kweight --benchmark`: the CPU, the GPU and both, timed on this machine. */

import { type Benchmark, benchmark, type BenchmarkOptions } from "../benchmark/benchmark.ts";
import { generateMusic } from "../benchmark/music.ts";
import { summarise } from "../benchmark/summary.ts";
import { printable } from "../display/text.ts";
import { inputOf, pathInput, probing } from "../files/scan/inputs.ts";
import { fileWorker } from "../files/scan/workers.ts";
import { nodeFs, nodeProcess } from "../files/system/host.ts";
import { findTracks } from "../files/system/walk.ts";
import type { Call } from "./arguments.ts";
import { usageError } from "./flags.ts";
import { EXIT_STATUS } from "./status.ts";
import { align } from "./table.ts";
import { complain, print, progressBar, toJson } from "./terminal.ts";

/** The audio is read from files, as a scan's is. */
async function onGenerated(options: BenchmarkOptions): Promise<Benchmark> {
  const fs = nodeFs();
  const music = await generateMusic();
  const folder = fs.mkdtempSync(`${nodeProcess().getBuiltinModule("node:os").tmpdir()}/kweight-benchmark-`);
  try {
    const works = Object.entries(music).map(([name, bytes]) => {
      fs.writeFileSync(`${folder}/${name}`, bytes);
      return { name, inputs: [pathInput(`${folder}/${name}`, false)], isRepeated: true };
    });
    return await benchmark(works, options);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

async function onFiles({ paths, ffmpeg }: Call, options: BenchmarkOptions, onFailure: () => void): Promise<Benchmark> {
  const found = await findTracks(paths, { probeOf: probing(ffmpeg) });
  const inputs = found.map((file) => inputOf(file, ffmpeg));
  if (inputs.some(({ length }) => length === undefined)) {
    throw usageError("--benchmark reads its files several times, so it takes no pipe.");
  }
  const name = `${inputs.length} ${inputs.length === 1 ? "file" : "files"}`;
  return benchmark([{ name, inputs, isRepeated: false }], options, (error, index) => {
    complain(`${found[index].path}: ${error.message}`);
    onFailure();
  });
}

export async function runBenchmark(call: Call): Promise<number> {
  const bar = progressBar();
  const options = {
    jobs: call.options.jobs,
    worker: fileWorker,
    onProgress: (fraction: number): void => bar?.update({ fraction }),
  };
  let hasFailures = false;
  const timing = call.paths.length === 0 ? onGenerated(options) : onFiles(call, options, () => {
    hasFailures = true;
  });
  const result = await timing.finally(bar?.clear);
  const { heading, rows, conclusion, agrees } = summarise(result);
  const table = align(rows.map((cells) => ({ cells, name: "" })));
  const text = [printable(heading), "", ...table, "", conclusion, ""].join("\n");
  print(call.output === "json" ? toJson({ ...result, agrees }) : text);
  return agrees && !hasFailures ? EXIT_STATUS.ok : EXIT_STATUS.error;
}
