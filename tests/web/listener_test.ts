/** The parts of the live meter that need no browser. */

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { mixDown } from "../../src/web/downmix.ts";
import { Listener } from "../../src/web/listener.ts";
import { near } from "../support/assert.ts";
import { tone } from "../support/signals.ts";

describe("the meter behind a live reading", () => {
  it("keeps its programme through silence in another layout, and starts anew at sound in one", () => {
    const notices = [];
    const listener = new Listener(48000, {}, (notice) => notices.push(notice));
    const plane = tone([[1, -23]]);
    const hear = (planes) => {
      listener.hear(planes, plane.length, 48000);
      return notices.at(-1).reading;
    };
    near(hear([plane, plane]).integrated, -23, 0.05);
    assert.equal(hear([new Float32Array(plane.length)]).time, 2);
    const mono = hear([plane]);
    assert.equal(mono.time, 1);
    near(mono.integrated, -26, 0.05);
  });
});

describe("the mix that is played", () => {
  it("has the centre of 5.1 on both sides, and each surround on its own, at -3 dB", () => {
    const output = [new Float32Array(1), new Float32Array(1)];
    mixDown([1, 0, 2, 0, 0, 4].map((sample) => Float32Array.of(sample)), output);
    near(output[0][0], 1 + 2 * Math.SQRT1_2, 1e-6);
    near(output[1][0], 6 * Math.SQRT1_2, 1e-6);
  });
});
