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
import { device, gpu, itOnGpu, newDevice, ON_GPU } from "../support/gpu.ts";
import { meterOf, programme, streamOf, tone } from "../support/signals.ts";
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

/** The real device, with some of its members replaced. */
function altered(real: GPUDevice, changes: object) {
  return new Proxy({}, {
    has: (_, key) => key in real,
    get: (_, key) => key in changes ? changes[key] : typeof real[key] === "function" ? real[key].bind(real) : real[key],
  }) as GPUDevice;
}

const HARDWARE = { adapterInfo: { description: "a card" } };

describe("the GPU path", () => {
  itOnGpu("meets EBU conformance, within 0.005 of the CPU", async () => {
    for (const signal of CASES) {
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
    const { run, close } = (await openGpu(device, false))!;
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

  itOnGpu("takes only hardware in auto, and only for what can be read again", async () => {
    const file = wav([tone([[1, -20]])]);
    const software = altered(device!, { adapterInfo: { description: "llvmpipe (LLVM 15)" } });
    assert.equal((await analyze(file, { gpu: software })).backend, "simd");
    assert.equal((await analyze(file, { gpu: altered(device!, HARDWARE) })).backend, "gpu");
    assert.equal((await analyze(streamOf(file), { gpu: altered(device!, HARDWARE) })).backend, "simd");
  });

  itOnGpu("never gives a number from a device that fails", async () => {
    const file = wav([tone([[1, -20]])]);
    const right = await analyze(file, { backend: "cpu" });
    const faults = {
      async lost() {
        const real = (await newDevice())!;
        const gpu = altered(real, HARDWARE);
        await analyze(file, { gpu });
        real.destroy();
        return gpu;
      },
      invalid: () =>
        altered(device!, { ...HARDWARE, createBuffer: (options) => device!.createBuffer({ ...options, size: 4 }) }),
      tooLarge: () =>
        altered(device!, {
          ...HARDWARE,
          createBuffer: (options) => device!.createBuffer({ ...options, size: 2 ** 40 }),
        }),
      idle: () => altered(device!, { ...HARDWARE, queue: { writeBuffer() {}, submit() {} } }),
      wrong: () =>
        altered(device!, {
          ...HARDWARE,
          createShaderModule: ({ code }) => device!.createShaderModule({ code: code.replace("y * y", "y * y * 1.01") }),
        }),
    };
    for (const [name, make] of Object.entries(faults)) {
      const gpu = await make();
      await assert.rejects(analyze(file, { backend: "gpu", gpu }), failure("gpu-unavailable"), name);
      const redone = await analyze(file, { gpu });
      assert.deepEqual({ ...redone, warnings: [] }, right, name);
      assert.match(redone.warnings[0], /The CPU was used instead/);
    }
    await assert.rejects(
      analyze(file, { backend: "gpu", gpu: { requestAdapter: () => Promise.resolve(null) } }),
      failure("gpu-unavailable"),
    );
  });

  itOnGpu("leaves levels beyond its range to the CPU", async () => {
    const source = { sampleRate: 48000, channelData: [tone([[1, 400]])] };
    await assert.rejects(analyze(source, ON_GPU), failure("gpu-unavailable", /only the CPU/));
    near((await analyze(source, { gpu: altered(device!, HARDWARE) })).samplePeak, 400, 1e-4);
    await agrees({ sampleRate: 768000, channelData: [tone([[0.5, 299]], 768000)] }, 0.005, "+299 dBFS");
  });

  itOnGpu("serves an album from one set of pipelines, with buffers that are reused and freed", async () => {
    let [pipelines, made, alive] = [0, 0, 0];
    const counting = altered(device!, {
      createComputePipeline: (options) => (pipelines++, device!.createComputePipeline(options)),
      createBuffer(options) {
        const buffer = device!.createBuffer(options);
        const destroy = buffer.destroy.bind(buffer);
        made++, alive++;
        return Object.assign(buffer, { destroy: () => (alive--, destroy()) });
      },
    });
    const files = Array.from({ length: 12 }, (_, n) => wav(programme(n, 48000, 2)));
    const { tracks } = await analyzeAlbum(files, { backend: "gpu", gpu: counting, jobs: 2 });
    assert.deepEqual([pipelines, alive], [3, 0]);
    assert.ok(made <= 18, `${made} buffers were made`);
    assert.deepEqual(tracks, (await analyzeAlbum(files, { ...ON_GPU, jobs: 1 })).tracks);
  });
});
