/** A scan does a lost worker's jobs itself, so only these tests notice if the workers for paths cannot work at all. */

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { WHOLE_FILE } from "../../src/analysis/plan.ts";
import { WorkerClient } from "../../src/batch/threads/worker_client.ts";
import { pathInput } from "../../src/files/scan/inputs.ts";
import { fileWorker } from "../../src/files/scan/workers.ts";
import { inFolder } from "../support/encode.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const file = wav(programme(1, 48000, 2));

/** Measures a path in a worker. The input cannot be opened in this thread, so nothing else can have measured it. */
async function measureInWorker(path: string, locatedAt = path) {
  const { locator } = pathInput(path, false);
  const input = {
    rereadable: true,
    locator: { ...locator, path: locatedAt },
    open: () => assert.fail("It was opened here."),
  };
  const worker = new WorkerClient(fileWorker);
  try {
    await worker.ready();
    return await worker.run({ input, options: {}, watch: {}, stretches: WHOLE_FILE });
  } finally {
    worker.stop();
  }
}

describe("the worker for paths", () => {
  it("loads, and opens and measures a file by itself", () =>
    inFolder(async (folder) => {
      assert.deepEqual(await measureInWorker(`${folder}/a.wav`), [await analyze(file)]);
    }, { "a.wav": file }));

  it("gives the system's error as the cause, for a file that has gone", () =>
    inFolder(async (folder) => {
      const error = await measureInWorker(`${folder}/a.wav`, `${folder}/gone.wav`).catch((error) => error);
      assert.deepEqual([error.code, error.cause.code], ["io", "ENOENT"]);
    }, { "a.wav": file }));
});
