import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { normalize, TargetError } from "../../src/normalize/mod.ts";
import { near } from "../support/assert.ts";
import { distortion, idealPeak } from "../support/reconstruct.ts";
import { ourPlanes } from "../support/samples.ts";
import { tone } from "../support/signals.ts";

const RATE = 48000;
const between = (plane, from, to) => plane.subarray(from * RATE, to * RATE);
const meanOf = (samples) => samples.reduce((sum, sample) => sum + sample) / samples.length;

/** Three seconds of a quiet tone, two of a loud one and three quiet again, all of them `offset` away from zero. */
function offsetPassage(offset: number): Float32Array {
  return tone([[3, -26], [2, -10], [3, -26]], RATE).map((sample) => sample + offset);
}

async function limit(channelData, target) {
  const result = await normalize({ sampleRate: RATE, channelData }, { target, limit: true });
  return { ...result, planes: await ourPlanes(result.bytes), factor: Math.fround(10 ** (result.gain / 20)) };
}

describe("the limiter, on a DC offset", () => {
  it("takes each channel's offset out of the passage that is over the ceiling, and out of nothing else", async () => {
    const source = [offsetPassage(0.3), offsetPassage(-0.2)];
    const { planes, factor, centredShare, limitedShare, report } = await limit(source, -4);
    near(report.integrated, -4, 0.05);
    assert.ok(idealPeak(planes) <= -1);
    near(centredShare, 2 / 8, 0.01);
    assert.ok(limitedShare < 0.04, "Only the fades need the gain to fall.");
    for (const [channel, plane] of planes.entries()) {
      const plain = source[channel].map((sample) => sample * factor);
      assert.deepEqual(between(plane, 0, 2.95), between(plain, 0, 2.95));
      assert.deepEqual(between(plane, 5.1, 8), between(plain, 5.1, 8));
      const middle = between(plane, 3.25, 4.75);
      near(meanOf(middle), 0, 1e-5);
      assert.ok(distortion(middle, 1000, RATE) < -100);
    }
  });

  it("follows an offset that drifts, and leaves a low tone on it as it is", async () => {
    const drift = tone([[6, -10]], RATE, 0.5);
    const low = tone([[6, -20]], RATE, 20);
    const high = tone([[6, -20]], RATE);
    const source = drift.map((sample, n) => 0.35 + sample / 2 + low[n] + high[n]);
    const { planes: [plane], factor } = await limit([source], -12);
    const left = between(plane.map((sample, n) => sample / factor - low[n] - high[n]), 0.5, 5.5);
    assert.ok(left.every((sample) => Math.abs(sample) < 0.002));
  });

  it("keeps an offset that is under the ceiling, or without which the peaks would be higher", async () => {
    const source = offsetPassage(0.3);
    const quiet = await limit([source], -14);
    assert.deepEqual([quiet.centredShare, quiet.planes[0]], [0, source.map((sample) => sample * quiet.factor)]);
    const pulses = source.map((_, n) => (n % 480 < 48 ? 0.4 : -0.5) * (n < 2 * RATE ? 1 : 0.5));
    const loud = await limit([pulses], -9);
    assert.ok(loud.limitedShare > 0 && loud.centredShare === 0);
  });

  it("names a level that it can reach, where that needs a quiet passage centred too", async () => {
    const source = tone([[2, -12], [4, -24]], RATE).map((sample, n) => sample + (n < 2 * RATE ? 0 : 0.05));
    const error = await limit([source], 0).catch((error) => error);
    assert.ok(error instanceof TargetError);
    near((await limit([source], error.reachable)).report.integrated, error.reachable, 0.05);
  });
});
