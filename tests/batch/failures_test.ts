import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { describe, it } from "node:test";
import { analyze, analyzeAlbum, LoudnessError } from "../../mod.ts";
import { toInput } from "../../src/analysis/input.ts";
import { WHOLE_FILE } from "../../src/analysis/plan.ts";
import { libraryWorker } from "../../src/batch/threads/library_worker.ts";
import { Rpc } from "../../src/batch/threads/rpc.ts";
import { WorkerClient } from "../../src/batch/threads/worker_client.ts";
import { failure } from "../support/assert.ts";
import { programme, streamOf } from "../support/signals.ts";
import { stallingStream, watchedBlob } from "../support/sources.ts";
import { pcm, wav } from "../support/wav.ts";

const planes = programme(1, 48000, 2);
const file = wav(planes);
const JOBS = [1, 2];

describe("an album that fails", () => {
  /** Gives the error of an album in which `first` comes before more streams than can be started, all of which stall. */
  async function errorBeforeStreams(first, options) {
    const stalling = Array.from({ length: 30 }, () => stallingStream(file.subarray(0, 5000)));
    const [responseBody, ...streams] = stalling.map(({ stream }) => stream);
    const ofNode = new Readable({ read() {} });
    const error = await analyzeAlbum([first, ...streams, new Response(responseBody), ofNode], options).catch((e) => e);
    assert.deepEqual(stalling.filter(({ isCancelled }) => !isCancelled), []);
    assert.equal(ofNode.destroyed, true);
    return error;
  }

  it("closes its other streams, whether they were started or not", async () => {
    for (const jobs of JOBS) {
      assert.match((await errorBeforeStreams(new Uint8Array(100), { jobs })).message, /^Track 1: /);
    }
  });

  it("closes them if one source is refused outright, or if it is cancelled", async () => {
    assert.equal((await errorBeforeStreams(new Response("gone", { status: 404 }), {})).code, "io");
    assert.equal((await errorBeforeStreams("song.wav", {})).code, "invalid-option");
    const controller = new AbortController();
    const first = stallingStream(file.subarray(0, 5000), () => controller.abort()).stream;
    assert.equal((await errorBeforeStreams(first, { signal: controller.signal })).name, "AbortError");
  });

  it("leaves them for another call if its options or its GPU cannot be used", async () => {
    const streams = [streamOf(file), streamOf(file)];
    await assert.rejects(analyzeAlbum(streams, { jobs: 0 }), failure("invalid-option"));
    const gpu = { requestAdapter: () => Promise.resolve(null) };
    await assert.rejects(analyzeAlbum(streams, { backend: "gpu", gpu }), failure("gpu-unavailable"));
    assert.deepEqual(await analyzeAlbum(streams), await analyzeAlbum([file, file]));
  });

  it("leaves no listener on the caller's signal", async () => {
    const { signal } = new AbortController();
    await assert.rejects(analyzeAlbum([new Blob([file]), new Uint8Array(100)], { signal }));
    assert.deepEqual(getEventListeners(signal, "abort"), []);
  });
});

describe("a request to a server of Node's", () => {
  it("can still be answered when its body is refused", async () => {
    const server = createServer(async (request, response) => {
      const error = await analyze(request).catch((error) => error);
      response.writeHead(415, { connection: "close" }).end(error.code);
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    try {
      const answer = await fetch(`http://127.0.0.1:${server.address().port}`, {
        method: "POST",
        body: "%PDF-1.7 and so on",
      });
      assert.equal(await answer.text(), "unsupported-format");
    } finally {
      await new Promise((resolve) => server.close(resolve));
    }
  });
});

describe("the number of threads", () => {
  const cause = new (class NetworkError extends Error {})("The line dropped.");
  const failing = () =>
    watchedBlob(file, () => {
      throw cause;
    });

  it("does not change the cause of a source's failure", async () => {
    for (const jobs of JOBS) {
      const error = await analyzeAlbum([failing(), file], { jobs }).catch((error) => error);
      assert.equal(error.cause.cause, cause);
    }
    const worker = new WorkerClient(libraryWorker);
    const job = { input: toInput(failing()), options: {}, watch: {}, stretches: WHOLE_FILE };
    await assert.rejects(worker.run(job).finally(() => worker.stop()), (error) => error.cause === cause);
  });

  it("does not change the error for a stream that is locked", async () => {
    for (const jobs of JOBS) {
      const locked = streamOf(file);
      locked.getReader();
      await assert.rejects(analyzeAlbum([locked, file], { jobs }), failure("io", /^Track 1: Cannot read/));
    }
  });

  it("does not change which options are taken, even if they are proxies", async () => {
    const reactive = (value) =>
      typeof value === "object" ? new Proxy(value, { get: (target, key) => reactive(target[key]) }) : value;
    const raw = { format: "s16le", sampleRate: 48000, channels: ["L", "R"] };
    const target = {
      integrated: -24,
      truePeak: -30,
      dialogue: "if-measured",
      notes: ["Mine."],
      fallback: { share: 0.1, integrated: -23 },
    };
    const options = { raw, target, weights: [1, 0.5], channels: ["R", "L"], select: [2, 1], streams: [1] };
    const tracks = [pcm(planes), pcm(planes)];
    const expected = await analyzeAlbum(tracks, { ...options, jobs: 1 });
    for (const jobs of JOBS) {
      assert.deepEqual(await analyzeAlbum(tracks, reactive({ ...options, jobs })), expected);
      await assert.rejects(analyzeAlbum([file, file], { jobs, weights: [() => 1, 1] }), failure("invalid-option"));
    }
  });
});

describe("an error that is sent between threads", () => {
  function sent(error) {
    const listeners = [];
    const portOf = (side: number) => ({
      listen: (listener) => listeners[side] = listener,
      send: (message) => queueMicrotask(() => listeners[1 - side](structuredClone(message))),
    });
    new Rpc(portOf(0), { fail: () => Promise.reject(error) });
    return new Rpc(portOf(1), {}).call("fail", undefined).catch((received) => received);
  }

  it("keeps its code, and the name, the message and the code of its cause", async () => {
    const cause = Object.assign(new RangeError("No room."), { code: "ENOSPC" });
    const received = await sent(new LoudnessError("io", "Cannot read.", { cause }));
    assert.ok(received instanceof LoudnessError);
    assert.deepEqual([received.code, received.message], ["io", "Cannot read."]);
    assert.deepEqual([received.cause.name, received.cause.message, received.cause.code], [
      cause.name,
      cause.message,
      cause.code,
    ]);
  });

  it("arrives even if it is its own cause", async () => {
    const error = new TypeError("Again.");
    error.cause = error;
    assert.equal((await sent(error)).cause.name, "TypeError");
  });
});
