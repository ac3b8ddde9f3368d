import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { pathToFileURL } from "node:url";
import { analyze } from "../../mod.ts";
import { toInput } from "../../src/analysis/input.ts";
import { WHOLE_FILE } from "../../src/analysis/plan.ts";
import { libraryWorker } from "../../src/batch/threads/library_worker.ts";
import { Pool } from "../../src/batch/threads/pool.ts";
import { WorkerClient } from "../../src/batch/threads/worker_client.ts";
import { VERSION } from "../../src/generated/version.ts";
import { hasUnreadMessage } from "../../src/io/event_loop.ts";
import { inFolder } from "../support/encode.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const file = wav(programme(1, 48000, 2));
const job = { input: toInput(file), options: {}, watch: {}, stretches: WHOLE_FILE };
const ONE_WORKER = { workers: 1, workHere: false };

/** A worker that gives `version` when it is first asked, and then does `next`. */
const answering = (version: string, next: string) =>
  `onmessage = ({ data }) => { postMessage({ id: data.id, result: "${version}" }); onmessage = () => { ${next} }; };`;

const FAULTS = {
  "is missing": undefined,
  "throws as it starts": "throw new Error('Not today.');",
  "exits as it starts": "",
  "never answers": "onmessage = () => {};",
  "is of another version": answering("0.0.0", "postMessage({ id: 1, result: 'wrong' });"),
  "throws in a job": answering(VERSION, "throw new Error('Not today.');"),
  "stops answering in a job": answering(VERSION, ""),
};

describe("a worker's message", () => {
  /** Keeps this thread from hearing anything. */
  function isNoticedWhileBusy() {
    const deadline = Date.now() + 30_000;
    while (Date.now() < deadline) if (hasUnreadMessage()) return true;
    return false;
  }

  it("is noticed from when it is sent until it is received or the worker is stopped", async () => {
    const worker = new WorkerClient(libraryWorker);
    try {
      await worker.ready();
      assert.equal(hasUnreadMessage(), false);
      const heard = worker.ready();
      assert.equal(isNoticedWhileBusy(), true);
      await heard;
      assert.equal(hasUnreadMessage(), false);
      worker.ready().catch(() => {});
      assert.equal(isNoticedWhileBusy(), true);
    } finally {
      worker.stop();
    }
    assert.equal(hasUnreadMessage(), false);
  });
});

describe("a pool", () => {
  it("really works in its workers", async () => {
    const pool = new Pool(ONE_WORKER, libraryWorker);
    await pool.run(job);
    // A function cannot be sent to a worker, so only a worker fails on these options.
    const unsendable = { ...job, options: { marker() {} } };
    const outcomes = await Promise.allSettled([pool.run(unsendable), pool.run(unsendable)]);
    pool.close();
    assert.ok(outcomes.some(({ reason }) => reason?.name === "DataCloneError"));
  });

  for (const [fault, code] of Object.entries(FAULTS)) {
    it(`works in this thread if its worker ${fault}`, () =>
      inFolder(async (folder) => {
        const pool = new Pool(ONE_WORKER, { url: () => pathToFileURL(`${folder}/worker.mjs`) });
        const reports = await Promise.all([pool.run(job), pool.run(job)]).finally(() => pool.close());
        assert.deepEqual(reports.flat(), [await analyze(file), await analyze(file)]);
      }, code === undefined ? {} : { "worker.mjs": code }));
  }
});
