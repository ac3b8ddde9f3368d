import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Crossfeed, crossfeedCallback, crossfeedChunks, crossfeedStream, presets } from "../../src/crossfeed/mod.ts";
import { failure } from "../support/assert.ts";
import { BS2B_TYPES, openLibbs2b } from "../support/libbs2b.ts";
import { IS_DENO, itWith } from "../support/needs.ts";
import { random } from "../support/signals.ts";

const ARRAYS = {
  d: Float64Array,
  f: Float32Array,
  s8: Int8Array,
  u8: Uint8Array,
  s16: Int16Array,
  u16: Uint16Array,
  s32: Int32Array,
  u32: Uint32Array,
};
const fresh = () => new Crossfeed({ sampleRate: 44100 });

/** Full-scale noise, which the filter drives into clipping. Packed types are bytes. */
function noise(type: string, frames: number) {
  const next = random(frames);
  if (type === "d" || type === "f") return ARRAYS[type].from({ length: 2 * frames }, () => 2.4 * next() - 1.2);
  return ARRAYS[type]?.from({ length: 2 * frames }, () => next() * 2 ** 32) ??
    Uint8Array.from({ length: 6 * frames }, () => 256 * next());
}

function processed(samples, packed?, crossfeed = fresh()) {
  const copy = samples.slice();
  crossfeed.processInterleaved(copy, packed);
  return copy;
}

describe("Crossfeed", () => {
  if (IS_DENO) {
    const libbs2b = openLibbs2b();
    itWith({ name: "libbs2b", met: !!libbs2b })("matches libbs2b for every type, level and rate", () => {
      const extremes = [[300, 1], [300, 15], [2000, 1], [2000, 15], [1234, 7.3]].map(([cutoff, feed]) => ({
        cutoff,
        feed,
      }));
      for (const type of BS2B_TYPES) {
        const input = noise(type, 100000);
        const packed = type.endsWith("24") ? type : undefined;
        const value = (s, n) =>
          packed ? (s[3 * n] | s[3 * n + 1] << 8 | s[3 * n + 2] << 16) ^ (type === "s24" ? 1 << 23 : 0) : s[n];
        for (const level of [...Object.values(presets), ...extremes]) {
          for (const sampleRate of [2000, 44100, 96000, 384000]) {
            const [ours, reference] = [new Crossfeed({ sampleRate, ...level }), libbs2b!({ sampleRate, ...level })];
            const [actual, expected] = [processed(input, packed, ours), input.slice()];
            reference.process(type, expected, 100000);
            // The library's unsigned and 24-bit routines cast a negative double to unsigned, and so give mid-scale
            // where they clip at the bottom. Its other routines show the right value there.
            const middle = packed || type[0] === "u" ? 2 ** (Number(type.slice(1)) - 1) : NaN;
            let worst = 0;
            for (let n = 0; n < 200000; n++) {
              const [mine, theirs] = [value(actual, n), value(expected, n)];
              if (!(mine === 0 && theirs === middle)) worst = Math.max(worst, Math.abs(mine - theirs));
            }
            assert.ok(
              worst <= (type === "d" ? 1e-12 : type === "f" ? 2 ** -24 : 1),
              `${type} ${sampleRate} ${JSON.stringify(level)}: ${worst}`,
            );
            assert.equal(ours.delay, reference.delay);
          }
        }
      }
    });
  }

  it("gives the same for planar, interleaved, single frames and any cutting", () => {
    for (const type of Object.keys(ARRAYS)) {
      const input = noise(type, 5000);
      const whole = processed(input);
      const planes = [0, 1].map((side) => input.filter((_, n) => n % 2 === side));
      fresh().processPlanar(planes);
      assert.deepEqual(input.map((_, n) => planes[n % 2][n >> 1]), whole);
      const [crossfeed, next, cut] = [fresh(), random(1), input.slice()];
      for (let at = 0; at < cut.length;) {
        crossfeed.processFrame(cut.subarray(at, at += 2));
        crossfeed.processInterleaved(cut.subarray(at, at += 2 * Math.floor(300 * next())));
      }
      assert.deepEqual(cut, whole);
    }
    const frame = [0.5, -0.25];
    fresh().processFrame(frame);
    assert.deepEqual(frame, [...processed(Float64Array.of(0.5, -0.25))]);
  });

  it("gives the same for signed and unsigned", () => {
    for (const bits of [8, 16, 32]) {
      const signed = noise(`s${bits}`, 5000);
      const unsign = (samples) => ARRAYS[`u${bits}`].from(samples, (value) => value + 2 ** (bits - 1));
      assert.deepEqual(processed(unsign(signed)), unsign(processed(signed)));
    }
    const flip = (bytes) => bytes.map((byte, n) => n % 3 === 2 ? byte ^ 128 : byte);
    assert.deepEqual(processed(flip(noise("s24", 5000)), "u24"), flip(processed(noise("s24", 5000), "s24")));
  });

  it("keeps its state over a change of level, and clears it for a new rate or on request", () => {
    const ringsAfter = (change) => {
      const crossfeed = fresh();
      processed(noise("d", 100), undefined, crossfeed);
      change(crossfeed);
      return processed(new Float64Array(2), undefined, crossfeed)[0] !== 0;
    };
    const changes = [
      (c) => c.setLevel({ preset: "jan-meier" }),
      (c) => c.sampleRate = 44100,
      (c) => c.sampleRate = 48000,
      (c) => c.clear(),
    ];
    assert.deepEqual(changes.map(ringsAfter), [true, true, false, false]);
  });

  it("reaches true zero in silence, never passing through denormals", () => {
    const tail = processed(new Float64Array(100000).fill(1, 0, 2));
    assert.ok(tail.every((value) => value === 0 || Math.abs(value) > 1e-300) && tail.at(-1) === 0);
  });

  it("refuses bad samples, and leaves buffer and state untouched", () => {
    const crossfeed = fresh();
    const bad = Float32Array.of(0.5, 0.5, 0.5, NaN);
    assert.throws(() => crossfeed.processInterleaved(bad), failure("invalid-samples", /frame 1, channel 1/));
    assert.throws(() => crossfeed.processPlanar([bad.subarray(0, 2), bad.subarray(2)]), failure("invalid-samples"));
    assert.throws(() => crossfeed.processPlanar([bad.subarray(0, 1), bad.subarray(1, 3)]), failure("invalid-samples"));
    assert.throws(() => crossfeed.processInterleaved(bad.subarray(0, 3)), failure("invalid-samples"));
    assert.throws(() => crossfeed.processInterleaved(new Uint8Array(8), "s24"), failure("invalid-samples"));
    assert.deepEqual(bad, Float32Array.of(0.5, 0.5, 0.5, NaN));
    assert.deepEqual(processed(noise("f", 9), undefined, crossfeed), processed(noise("f", 9)));
  });

  it("refuses settings out of range", () => {
    const levels = [[299, 5], [2001, 5], [700, 0.9], [700, 15.1], [700, 4.55], [NaN, 5], [700, "5"], [700], [
      undefined,
      5,
    ]];
    const changes = [
      ...levels.map(([cutoff, feed]) => ({ cutoff, feed })),
      ...[1999, 384001, undefined].map((sampleRate) => ({ sampleRate })),
      { preset: "loud" },
      { preset: "default", cutoff: 700, feed: 6 },
    ];
    for (const change of changes) {
      assert.throws(() => new Crossfeed({ sampleRate: 44100, ...change }), failure("invalid-option"));
    }
  });

  it("works as a callback, an iterator and a stream", async () => {
    const halves = () => [noise("f", 100).slice(0, 60), noise("f", 100).slice(60)];
    const expected = [...processed(noise("f", 100))];
    const joined = (chunks) => chunks.flatMap((part) => [...part]);
    assert.deepEqual(joined([...crossfeedChunks(fresh(), halves())]), expected);
    assert.deepEqual(joined(halves().map(crossfeedCallback(fresh(), (buffer) => buffer))), expected);
    const source = new ReadableStream({ start: (c) => (halves().forEach((half) => c.enqueue(half)), c.close()) });
    assert.deepEqual(joined(await Array.fromAsync(source.pipeThrough(crossfeedStream(fresh())))), expected);
  });
});
