/**
 * The GPU beside the CPU. A source that is held back keeps the CPU busy until an event, so that no test depends on
 * speed.
 */

import assert from "node:assert/strict";
import { describe } from "node:test";
import { analyze, analyzeAlbum } from "../../mod.ts";
import { GpuDispatcher } from "../../src/batch/gpu/dispatcher.ts";
import { sameLevels } from "../support/assert.ts";
import { altered, device, HARDWARE, itOnGpu, newDevice } from "../support/gpu.ts";
import { programme, streamOf, tone } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const files = Array.from({ length: 5 }, (_, n) => wav(programme(n, 48000, 2)));
const expected = await Promise.all(files.map((file) => analyze(file, { backend: "cpu" })));

/**
 * Resolves at the next call of a dispatcher's method. It calls `wake` when a job ends, and `close` when it gives up.
 */
function nextCallOf(method: "wake" | "close") {
  const original = GpuDispatcher.prototype[method];
  return new Promise<void>((resolve) => {
    GpuDispatcher.prototype[method] = function () {
      GpuDispatcher.prototype[method] = original;
      original.call(this);
      resolve();
    };
  });
}

function gate() {
  let open;
  const opened = new Promise((resolve) => open = resolve);
  let jobEnded;
  function openWhenJobEnds() {
    jobEnded ??= nextCallOf("wake").then(open);
  }
  return { opened, open, openWhenJobEnds };
}

/** Scans `sources` after a stream that holds the one CPU thread `until` then. */
async function behindStream(sources, gpu, until: Promise<unknown>) {
  async function* held() {
    await until;
    yield files[0];
  }
  const { tracks } = await analyzeAlbum([held(), ...sources], { gpu, jobs: 1 });
  return tracks.slice(1);
}

/** Labelled as hardware. After its self-test, each map is left to `onMap`. */
function hardware(onMap: (map: () => Promise<void>) => Promise<void>, real = device!) {
  let maps = 0;
  return altered(real, {
    ...HARDWARE,
    createBuffer(options) {
      const buffer = real.createBuffer(options);
      const map = buffer.mapAsync.bind(buffer);
      return Object.assign(buffer, { mapAsync: (...args) => maps++ === 0 ? map(...args) : onMap(() => map(...args)) });
    },
  });
}

function assertRight(tracks) {
  expected.forEach((report, n) => sameLevels(tracks[n], report, 0.005, `track ${n}`));
}

describe("auto", () => {
  itOnGpu("gives hardware what the CPU is too busy for, but no stream", async () => {
    const { opened, openWhenJobEnds } = gate();
    const gpu = hardware((map) => (openWhenJobEnds(), map()));
    const tracks = await behindStream([...files, streamOf(files[0])], gpu, opened);
    assertRight(tracks);
    assert.deepEqual([tracks[0].backend, tracks.at(-1).backend], ["gpu", "simd"]);
  });

  itOnGpu("takes no software adapter, and opens none while a thread is free", async () => {
    const createShaderModule = () => assert.fail("It was opened.");
    const software = altered(device!, { adapterInfo: { description: "llvmpipe (LLVM 15)" }, createShaderModule });
    assert.deepEqual(await behindStream(files, software, nextCallOf("close")), expected);
    assert.deepEqual(
      await analyze(files[0], { gpu: altered(device!, { ...HARDWARE, createShaderModule }) }),
      expected[0],
    );
  });

  itOnGpu("ends without a device that never answers, whether at its start or later", async () => {
    const never = () => new Promise(() => {});
    assert.deepEqual((await analyzeAlbum(files, { gpu: { requestAdapter: never }, jobs: 1 })).tracks, expected);
    const { opened, open } = gate();
    assert.deepEqual(await behindStream(files, hardware(() => (open(), never())), opened), expected);
  });

  itOnGpu("redoes a lost device's work on the CPU, with a warning", async () => {
    const real = (await newDevice())!;
    const { opened, openWhenJobEnds } = gate();
    const gpu = hardware((map) => (real.destroy(), openWhenJobEnds(), map()), real);
    const tracks = await behindStream(files, gpu, opened);
    assert.deepEqual(tracks.map((track) => ({ ...track, warnings: [] })), expected);
    assert.match(tracks[0].warnings[0], /The GPU cannot be used.*The CPU was used instead/s);
  });

  itOnGpu("says so if a device fails its self-test", async () => {
    const gpu = altered(device!, { ...HARDWARE, queue: { writeBuffer() {}, submit() {} } });
    const [track] = await behindStream(files, gpu, nextCallOf("close"));
    assert.deepEqual({ ...track, warnings: [] }, expected[0]);
    assert.match(track.warnings[0], /shaders did not run.*The CPU was used instead/);
  });

  itOnGpu("measures levels beyond the GPU's range on the CPU", async () => {
    const { opened, openWhenJobEnds } = gate();
    const gpu = hardware((map) => (openWhenJobEnds(), map()));
    const [track] = await behindStream([{ sampleRate: 48000, channelData: [tone([[1, 400]])] }], gpu, opened);
    assert.deepEqual([track.samplePeak.toFixed(3), track.backend], ["400.000", "simd"]);
    assert.match(track.warnings[0], /only the CPU/);
  });
});
