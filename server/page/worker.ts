/**
 * Measures the page's files off its main thread. With `#job` in its address, it is one of that worker's own workers.
 */

import type { AnalyzeOptions } from "../../src/batch/options.ts";
import { scan } from "../../src/batch/scan.ts";
import { toInput } from "../../src/batch/sources.ts";
import { serveJobs } from "../../src/batch/threads/serve.ts";
import { type Failure, settle } from "../../src/delivery/results.ts";
import { naturalOrder } from "../../src/display/text.ts";
import { type LoudnessError, messageOf } from "../../src/errors.ts";
import type { ByteSource } from "../../src/formats/bytes/reader.ts";
import { isSystemFolder, isTrack } from "../../src/formats/is_track.ts";
import type { Report } from "../../src/loudness/report.ts";

/** A file that the user gave. One that was found in a folder has a path with a slash. */
export interface Dropped {
  path: string;
  blob: Blob;
}

export interface Order {
  files: Dropped[];
  backend: AnalyzeOptions["backend"];
}

export type Reply = { fraction: number } | { failure: string } | { tracks: (Dropped & { result: Report | Failure })[] };

const reply: (message: Reply) => void = (message) => postMessage(message);

async function measureAll({ files, backend }: Order): Promise<void> {
  const tracks: Dropped[] = [];
  for (const file of files.sort((a, b) => naturalOrder(a.path, b.path))) {
    const folders = file.path.split("/");
    const name = folders.pop()!;
    if (folders.slice(1).some(isSystemFolder)) continue;
    if (name === file.path || await isTrack(name, () => toInput(file.blob).open() as ByteSource)) tracks.push(file);
  }
  const results = await scan(
    tracks.map(({ blob }) => ({ ...toInput(blob), ticket: blob })),
    { backend, timeline: true, onProgress: ({ fraction }) => reply({ fraction: fraction ?? 0 }) },
    { worker: () => new URL(`${location.href}#job`) },
  );
  reply({ tracks: tracks.map((track, n) => ({ ...track, result: settle(results[n] as Report | LoudnessError) })) });
}

if (location.hash === "#job") serveJobs(toInput);
else onmessage = ({ data }) => measureAll(data).catch((error) => reply({ failure: messageOf(error) }));
