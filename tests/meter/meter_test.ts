import assert from "node:assert/strict";
import { describe, it } from "node:test";
import fc from "fast-check";
import { Meter } from "../../src/meter/mod.ts";
import { failure, near } from "../support/assert.ts";
import { interleave, meterOf, programme, random, tone } from "../support/signals.ts";

const stereo = (steps: number[][]) => [tone(steps), tone(steps)];
const KERNELS = ["simd", "scalar"] as const;

describe("Meter", () => {
  it("reads a full-scale 997 Hz sine in one channel as -3.01, at every rate", () => {
    for (const sampleRate of [8000, 11025, 22050, 44100, 48000, 96000, 192000, 768000]) {
      const report = meterOf([tone([[1, 0]], sampleRate, 997)], { sampleRate }).report();
      // The bilinear transform bends the shelf a little at rates far from the standard's.
      near(report.integrated, -3.01, sampleRate === 48000 ? 0.001 : 0.05, `at ${sampleRate} Hz`);
    }
  });

  it("never mixes channels, and follows weights", () => {
    const left = tone([[1, -20]]);
    const level = (planes, options?) => meterOf(planes, options).report().integrated!;
    assert.equal(level([left, left.map((value) => -value)]), level([left, left]));
    near(level([left], { dualMono: true }), level([left, left]), 1e-9);
    assert.equal(level([left, left], { dualMono: true }), level([left, left]));
    near(level([left, left], { weights: [4, 0] }), level([left]) + 6.0206, 1e-4);
    const lfe = meterOf([left], { channels: ["LFE"] }).report();
    assert.equal(lfe.status, "silent");
    near(lfe.samplePeak, -20, 1e-4);
  });

  it("gives bit-identical results however the stream is cut", () => {
    for (const [channels, sampleRate, timeline] of [[1, 11025, false], [2, 48000, true], [7, 22050, false]] as const) {
      const planes = programme(channels, Math.round(3.3 * sampleRate), channels);
      const samples = interleave(planes);
      const whole = meterOf(planes, { sampleRate, timeline }).report();
      const next = random(7);
      for (const size of [1, 64, 1024, 9600, 65535, 0]) {
        const [planar, interleaved] = [0, 1].map(() => new Meter({ sampleRate, channels, timeline }));
        for (let start = 0, end; start < planes[0].length; start = end) {
          end = start + (size || Math.floor(next() ** 3 * 3000));
          planar.pushPlanar(planes.map((plane) => plane.subarray(start, end)));
          interleaved.pushInterleaved(samples.subarray(start * channels, end * channels));
          if (size === 0) planar.report();
        }
        assert.deepEqual(planar.report(), whole);
        assert.deepEqual(interleaved.report(), whole);
      }
    }
  });

  it("gives the same from both kernels, so skipping true-peak work changes nothing", () => {
    const shapes = [
      (x) => x,
      (x) => Math.tanh(20 * x),
      Math.sign,
      (x, n) => x * n / 9000,
      (x, n) => n % 997 ? x / 99 : x,
    ];
    const anyCase = fc.record({
      seed: fc.nat(),
      channels: fc.constantFrom(1, 2, 3, 6, 11, 64),
      sampleRate: fc.constantFrom(8000, 11025, 44100, 768000),
      shape: fc.constantFrom(...shapes),
      type: fc.constantFrom(Float32Array, Float64Array, Int16Array, Int32Array),
      timeline: fc.boolean(),
    });
    fc.assert(
      fc.property(anyCase, ({ seed, channels, sampleRate, shape, type, timeline }) => {
        const scale = type === Int16Array ? 2 ** 14 : type === Int32Array ? 2 ** 30 : 1;
        const samples = type.from(
          interleave(programme(seed, Math.ceil(120000 / channels), channels)),
          (x, n) => scale * shape(x, n),
        );
        const [simd, scalar] = KERNELS.map((kernel) => {
          const meter = new Meter({ sampleRate, channels, kernel, timeline });
          meter.pushInterleaved(samples);
          return { ...meter.report(), backend: "" };
        });
        assert.deepEqual(simd, scalar);
      }),
      { seed: 1770, numRuns: 80 },
    );
  });

  it("gives the same from both on 16-bit stereo with bursts at the borders of cells, up to full-scale steps", () => {
    const sample = fc.oneof(fc.constantFrom(-32768, 32767), fc.integer({ min: -12000, max: 12000 }));
    const anyCase = fc.record({
      sampleRate: fc.constantFrom(8000, 44100, 48000),
      burst: fc.array(sample, { minLength: 2, maxLength: 5 }),
      channel: fc.constantFrom(0, 1),
      framesBeforeBorder: fc.integer({ min: -3, max: 14 }),
      truePeak: fc.boolean(),
    });
    // Its step does not fit in 16 bits, and yet every second difference seems to.
    const steep = [-10000, -20000, -19000, 19000, 20000, 10000];
    const example = { sampleRate: 48000, burst: steep, channel: 0, framesBeforeBorder: 40, truePeak: true };
    fc.assert(
      fc.property(anyCase, ({ sampleRate, burst, channel, framesBeforeBorder, truePeak }) => {
        const samples = new Int16Array(sampleRate);
        // A click sets the sample peak, so that only what lies between the burst's samples can raise a peak.
        samples[channel] = -Math.max(...burst.map(Math.abs));
        const start = sampleRate / 10 - framesBeforeBorder;
        for (const [n, value] of burst.entries()) samples[2 * (start + n) + channel] = value;
        const [simd, scalar] = KERNELS.map((kernel) => {
          const meter = new Meter({ sampleRate, channels: 2, kernel, truePeak });
          meter.pushInterleaved(samples);
          return { ...meter.report(), backend: "" };
        });
        assert.deepEqual(simd, scalar);
      }),
      { seed: 1770, numRuns: 300, examples: [[example]] },
    );
  });

  it("scales integers to full scale", () => {
    for (const samples of [Int16Array.of(-32768), Int32Array.of(-(2 ** 31)), Float64Array.of(-1)]) {
      const meter = new Meter({ sampleRate: 48000, channels: 1 });
      meter.pushPlanar([samples]);
      assert.equal(meter.report().samplePeak, 0);
    }
  });

  it("says where the highest true peak is, and counts the filter's tail only in a report", () => {
    const planes = [new Float32Array(48000), new Float32Array(48000)];
    planes[0][12000] = 0.25;
    planes[1].set([0.5, 0.5], 47998);
    const meter = meterOf(planes);
    near(meter.snapshot().truePeak, -6.0206, 1e-4);
    const report = meter.report();
    near(report.truePeak, -4.1, 0.1);
    assert.equal(report.truePeakTime, 47998.5 / 48000);
    near(report.channelTruePeaks[0], -12.0412, 1e-4);
  });

  it("has no level for what is too short or silent", () => {
    const short = meterOf([tone([[0.399, -20]])]).report();
    assert.deepEqual([short.status, short.integrated, short.maxMomentary, short.replayGain], [
      "too-short",
      null,
      null,
      null,
    ]);
    assert.equal(meterOf([tone([[0.4, -20]])]).report().status, "ok");
    assert.equal(meterOf([tone([[2.99, -20]])]).report().range, null);
    assert.equal(meterOf([tone([[1, -80]])]).report().status, "silent");
    for (const report of [meterOf([new Float32Array(480000)]).report(), meterOf([new Float32Array(0)]).report()]) {
      assert.deepEqual(JSON.parse(JSON.stringify(report)), report);
      assert.deepEqual([report.truePeak, report.samplePeak, report.truePeakTime, report.maxShortTerm], [
        null,
        null,
        null,
        null,
      ]);
    }
  });

  it("falls to null in silence after sound, never through absurd levels", () => {
    const meter = meterOf([tone([[4, 60]])]);
    for (let cell = 0; cell < 400; cell++) {
      meter.pushInterleaved(new Float32Array(480));
      const { momentary, shortTerm } = meter.snapshot();
      assert.ok((momentary ?? 0) >= -150 && (shortTerm ?? 0) >= -150);
    }
    assert.deepEqual([meter.snapshot().momentary, meter.snapshot().shortTerm], [null, null]);
  });

  it("measures far above full scale", () => {
    const unit = meterOf([tone([[3, 0]])]).report();
    for (const gain of [40, 200, 700]) {
      const report = meterOf([tone([[3, gain]])]).report();
      near(report.integrated, unit.integrated! + gain, 1e-4);
      near(report.truePeak, unit.truePeak! + gain, 1e-4);
    }
  });

  it("leaves out what is not wanted, and nothing else", () => {
    const planes = programme(3, 200000, 2);
    const [all, some] = [{}, { truePeak: false, range: false }].map((options) => meterOf(planes, options).report());
    assert.deepEqual([some.truePeak, some.range, some.channelTruePeaks, "timeline" in all], [
      null,
      null,
      [null, null],
      false,
    ]);
    assert.deepEqual([some.integrated, some.samplePeak, some.maxShortTerm], [
      all.integrated,
      all.samplePeak,
      all.maxShortTerm,
    ]);
  });

  it("caches its snapshot until it changes", () => {
    const meter = meterOf(stereo([[1, -23]]));
    const first = meter.snapshot();
    assert.equal(meter.snapshot(), first);
    meter.pushPlanar(stereo([[0.5, -23]]));
    assert.deepEqual([first.time, meter.snapshot().time], [1, 1.5]);
  });

  it("follows the audio in a pause but counts none of it", () => {
    for (const kernel of KERNELS) {
      const meter = meterOf(stereo([[4.005, -23]]), { kernel });
      meter.pause();
      meter.pushPlanar([0, 1].map(() => tone([[3.003, -3]]).fill(0.9, -3)));
      near(meter.snapshot().momentary, -3, 0.1);
      meter.resume();
      meter.pushPlanar(stereo([[4, -23]]));
      const report = meter.report();
      for (const level of [report.integrated, report.maxMomentary, report.maxShortTerm, report.truePeak]) {
        near(level, -23, 0.05);
      }
      near(report.duration, 8.005, 1e-9);
      near(meter.snapshot().time, 11.008, 1e-9);
    }
  });

  it("is unchanged by a pause with no audio, and new after a reset", () => {
    const planes = programme(4, 100000, 2);
    const meter = meterOf(stereo([[4, -3]]));
    meter.reset();
    meter.pushPlanar(planes.map((plane) => plane.subarray(0, 777)));
    meter.pause();
    meter.resume();
    meter.pushPlanar(planes.map((plane) => plane.subarray(777)));
    assert.deepEqual(meter.report(), meterOf(planes).report());
  });

  it("refuses a bad sample by frame and channel, and stays as it was", () => {
    for (const kernel of KERNELS) {
      for (const [bad, frames] of [[NaN, 5000], [Infinity, 400000], [-1e300, 100]]) {
        const good = programme(5, 30001, 2);
        const meter = meterOf(good, { kernel });
        const samples = new Float64Array(2 * frames).fill(0.9);
        samples[2 * frames - 1] = bad;
        const place = new RegExp(`frame ${30000 + frames} \\(frame ${frames - 1} of this push\\), channel 1 \\(R\\)`);
        assert.throws(() => meter.pushInterleaved(samples), failure("invalid-samples", place));
        const untouched = meterOf(good, { kernel });
        for (const each of [meter, untouched]) each.pushPlanar(good);
        assert.deepEqual(meter.report(), untouched.report());
      }
    }
  });

  it("refuses buffers of the wrong shape", () => {
    const meter = new Meter({ sampleRate: 48000, channels: 2 });
    const f = (length: number) => new Float32Array(length);
    for (const samples of [f(3), [0, 0], new Uint8Array(2), null]) {
      assert.throws(() => meter.pushInterleaved(samples), failure("invalid-samples"));
    }
    for (const planes of [[f(2)], [f(2), f(3)], [f(2), new Int16Array(2)], f(2), undefined]) {
      assert.throws(() => meter.pushPlanar(planes), failure("invalid-samples"));
    }
    assert.equal(meter.snapshot().time, 0);
  });

  it("refuses settings that it cannot measure", () => {
    const changes = [
      ...[7999, 768001, 44100.5, NaN, "48000", undefined].map((sampleRate) => ({ sampleRate })),
      ...[0, 65, 1.5, [], ["L", "Q"], "9.1", undefined].map((channels) => ({ channels })),
      ...[[1], [1, -1], [1, NaN], "11"].map((weights) => ({ weights })),
      { truePeak: "no" },
      { kernel: "gpu" },
    ];
    for (const change of changes) {
      assert.throws(() => new Meter({ sampleRate: 48000, channels: 2, ...change }), failure("invalid-option"));
    }
    assert.throws(() => new Meter(), failure("invalid-option"));
  });

  it("keeps 10,000 meters apart", () => {
    const meters = Array.from({ length: 10000 }, () => new Meter({ sampleRate: 8000, channels: 1 }));
    const tones = [-10, -20, -30].map((db) => tone([[0.2, db]], 8000));
    for (let turn = 0; turn < 2; turn++) meters.forEach((meter, n) => meter.pushInterleaved(tones[n % 3]));
    meters.forEach((meter, n) =>
      near(meter.snapshot().integrated, meters[0].snapshot().integrated! - 10 * (n % 3), 1e-4)
    );
  });
});
