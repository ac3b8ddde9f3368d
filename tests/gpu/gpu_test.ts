import assert from "node:assert/strict";
import { describe } from "node:test";
import { analyze, analyzeAlbum } from "../../mod.ts";
import { openGpu } from "../../src/gpu/device.ts";
import { Slicer } from "../../src/gpu/slicer.ts";
import { Programme } from "../../src/loudness/programme.ts";
import { buildReport } from "../../src/loudness/report.ts";
import { resolveSetup } from "../../src/loudness/setup.ts";
import { failure, near, sameLevels } from "../support/assert.ts";
import { assertConforms, CASES } from "../support/conformance.ts";
import { ffmpeg } from "../support/encode.ts";
import { altered, device, GPU, gpu, itOnGpu, newDevice, ON_GPU } from "../support/gpu.ts";
import { FFMPEG, IS_DENO, itWith } from "../support/needs.ts";
import { meterOf, programme, random, streamOf, tone } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

async function agrees(source, tolerance: number, what: string) {
  const [onGpu, onCpu] = [
    await analyze(source, { ...ON_GPU, timeline: true }),
    await analyze(source, { backend: "cpu", timeline: true }),
  ];
  assert.equal(onGpu.backend, "gpu");
  sameLevels(onGpu, onCpu, tolerance, what);
  return { onGpu, onCpu };
}

describe("the GPU path", () => {
  itOnGpu("meets EBU conformance, within 0.005 of the CPU", async () => {
    // Bun's adapter, SwiftShader, takes three times as long as Deno's.
    const signals = IS_DENO ? CASES : CASES.filter((_, index) => index % 4 === 0);
    for (const signal of signals) {
      assertConforms(
        signal,
        (await agrees({ sampleRate: 48000, channelData: signal.planes() }, 0.005, signal.name)).onGpu,
      );
    }
  });

  itOnGpu("agrees at every rate, on noise, 25 Hz and a quiet tone over DC", async () => {
    for (const sampleRate of [8000, 11025, 44100, 192000, 384000, 768000]) {
      const overDc = tone([[3.2, -60]], sampleRate).map((value) => value + 0.9);
      for (
        const [name, plane] of Object.entries({
          noise: programme(1, 3.2 * sampleRate, 1)[0],
          low: tone([[3.2, -6]], sampleRate, 25),
          overDc,
        })
      ) {
        const { onGpu, onCpu } = await agrees({ sampleRate, channelData: [plane] }, 0.005, `${name} at ${sampleRate}`);
        for (const [n, level] of onCpu.timeline!.momentary.entries()) {
          near(onGpu.timeline!.momentary[n], level, 0.005, `${name} ${sampleRate} point ${n}`);
        }
      }
    }
  });

  itOnGpu("unpacks every width, for any number of channels and frames", async () => {
    for (const width of ["s16", "s24", "s32", "f32"] as const) {
      for (const [channels, frames] of [[1, 0], [1, 1], [3, 30001], [2, 48000], [64, 2049]]) {
        const { onGpu, onCpu } = await agrees(
          wav(programme(2, frames, channels), 48000, width),
          0.0005,
          `${width} x ${channels}`,
        );
        assert.equal(onGpu.truePeakTime, onCpu.truePeakTime);
      }
    }
  });

  itOnGpu("agrees across slice borders", async () => {
    const { run, close } = (await openGpu({ gpu: device }))!;
    for (const sampleRate of [11025, 48000, 768000]) {
      const planes = [
        programme(3, 3.5 * sampleRate | 0, 1)[0],
        tone([[4, -50]], sampleRate, 25).subarray(0, 3.5 * sampleRate | 0).map((x) => x + 0.9),
      ];
      for (const weights of [[1, 0], [0, 1]]) {
        const setup = resolveSetup(sampleRate, 2, { timeline: true, weights });
        const sink = new Programme(setup);
        const slicer = new Slicer(setup, "planar", run, sink, 0.74 * sampleRate);
        await slicer.push({ packing: "planar", planes });
        const sliced = buildReport(setup, sink, await slicer.finish());
        const whole = meterOf(planes, { sampleRate, timeline: true, weights }).report();
        sameLevels(sliced, whole, 0.005);
        for (const line of ["momentary", "truePeak"] as const) {
          whole.timeline![line].forEach((level, n) =>
            near(sliced.timeline![line][n], level, 0.005, `${line} ${n} at ${sampleRate}`)
          );
        }
      }
    }
    await close();
  });

  itOnGpu("takes the widest format, in more than one slice", async () => {
    const [plane] = programme(4, 340000, 1);
    await agrees({ sampleRate: 768000, channelData: new Array(64).fill(plane) }, 0.005, "64 channels at 768 kHz");
  });

  itOnGpu("refuses a sample that is not finite, by frame and channel", async () => {
    for (const bad of [NaN, -Infinity]) {
      const planes = [new Float32Array(2500000), new Float32Array(2500000)];
      planes[1][2400000] = bad;
      for (const source of [{ sampleRate: 48000, channelData: planes }, wav(planes, 48000, "f32")]) {
        for (const options of [ON_GPU, {}]) {
          await assert.rejects(analyze(source, options), failure("invalid-samples", /frame 2400000\b.*channel 1/));
        }
      }
    }
  });

  itOnGpu("finds an adapter by itself, or takes the caller's GPU", async () => {
    const file = wav([tone([[1, -20]])]);
    assert.equal((await analyze(file, { backend: "gpu" })).backend, "gpu");
    assert.equal((await analyze(file, { backend: "gpu", gpu })).backend, "gpu");
  });

  itOnGpu("gives the same figures however the bytes arrive", async () => {
    const file = wav(programme(5, 800001, 3), 44100, "s24");
    const next = random(18);
    const whole = await analyze(file, ON_GPU);
    assert.deepEqual(await analyze(streamOf(file, () => 1 + Math.floor(next() ** 4 * 3e6)), ON_GPU), whole);
  });

  itOnGpu("never gives a number from a device that fails", async () => {
    const file = wav([tone([[1, -20]])]);
    const faults = {
      async lost() {
        const real = (await newDevice())!;
        await analyze(file, { backend: "gpu", gpu: real });
        real.destroy();
        return real;
      },
      invalid: () => altered(device!, { createBuffer: (options) => device!.createBuffer({ ...options, size: 4 }) }),
      tooLarge: () =>
        altered(device!, { createBuffer: (options) => device!.createBuffer({ ...options, size: 2 ** 40 }) }),
      idle: () => altered(device!, { queue: { writeBuffer() {}, submit() {} } }),
      wrong: () =>
        altered(device!, {
          createShaderModule: ({ code }) => device!.createShaderModule({ code: code.replace("y * y", "y * y * 1.01") }),
        }),
    };
    for (const [name, make] of Object.entries(faults)) {
      await assert.rejects(analyze(file, { backend: "gpu", gpu: await make() }), failure("gpu-unavailable"), name);
    }
    await assert.rejects(
      analyze(file, { backend: "gpu", gpu: { requestAdapter: () => Promise.resolve(null) } }),
      failure("gpu-unavailable"),
    );
  });

  itOnGpu("leaves levels beyond its range to the CPU", async () => {
    const source = { sampleRate: 48000, channelData: [tone([[1, 400]])] };
    await assert.rejects(analyze(source, ON_GPU), failure("gpu-unavailable", /only the CPU/));
    await agrees({ sampleRate: 768000, channelData: [tone([[0.5, 299]], 768000)] }, 0.005, "+299 dBFS");
  });

  itOnGpu("serves many files with few read-backs, from buffers that are reused and freed", async () => {
    const seen = { pipelines: 0, made: 0, alive: 0, maps: 0, largest: 0 };
    const counting = altered(device!, {
      createComputePipeline: (options) => (seen.pipelines++, device!.createComputePipeline(options)),
      createBuffer(options) {
        const buffer = device!.createBuffer(options);
        const [destroy, mapAsync] = [buffer.destroy.bind(buffer), buffer.mapAsync.bind(buffer)];
        seen.made++, seen.alive++, seen.largest = Math.max(seen.largest, options.size);
        return Object.assign(buffer, {
          destroy: () => (seen.alive--, destroy()),
          mapAsync: (...args) => (seen.maps++, mapAsync(...args)),
        });
      },
    });
    const files = Array.from({ length: 12 }, (_, n) => wav(programme(n, 48000, 2)));
    const { tracks } = await analyzeAlbum(files, { backend: "gpu", gpu: counting, jobs: 1 });
    assert.deepEqual([seen.pipelines, seen.alive], [3, 0]);
    // The self-test has one map, and six of the buffers.
    assert.ok(seen.made <= 18 && seen.maps <= 4 && seen.largest <= 2 ** 27, JSON.stringify(seen));
    assert.deepEqual(tracks, (await analyzeAlbum(files, { ...ON_GPU, jobs: 2 })).tracks);
  });

  itWith(GPU, FFMPEG)("measures what workers decode, as it does in one thread", async () => {
    const source = wav(programme(6, 1200000, 2));
    const files = await Promise.all(["-f mp3", "-f ogg", "-c:a alac -f ipod"].map((args) => ffmpeg(source, args)));
    const { tracks } = await analyzeAlbum(files, { ...ON_GPU, jobs: 2 });
    assert.deepEqual(tracks, (await analyzeAlbum(files, { ...ON_GPU, jobs: 1 })).tracks);
    for (const [n, file] of files.entries()) sameLevels(tracks[n], await analyze(file), 0.005);
  });
});
