import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { targets } from "../../mod.ts";
import { plotSvg } from "../../src/display/plot.ts";
import { scalePosition, zoneOf } from "../../src/display/scale.ts";
import { formatLevel, formatTime, naturalOrder } from "../../src/display/text.ts";
import { meterOf, tone } from "../support/signals.ts";

const plot = (steps, title = "t", target?) =>
  plotSvg([{ title, report: meterOf([tone(steps)], { timeline: true }).report() }], target);

describe("display", () => {
  it("writes levels and times", () => {
    assert.deepEqual([null, -0.04, -22.96, 0.3].map((value) => formatLevel(value, true)), [
      "–",
      "0.0",
      "-23.0",
      "+0.3",
    ]);
    assert.deepEqual([0, 61.9, 3725].map(formatTime), ["0:00", "1:01", "1:02:05"]);
    assert.deepEqual(["10 b", "B", "2 z", "a", "02 y"].sort(naturalOrder), ["02 y", "2 z", "10 b", "a", "B"]);
  });

  it("has the EBU scales and colours", () => {
    assert.deepEqual([-41, -23, -14].map((lufs) => scalePosition(lufs, -23, 9)), [0, 2 / 3, 1]);
    assert.deepEqual([-59, -5].map((lufs) => scalePosition(lufs, -23, 18)), [0, 1]);
    assert.deepEqual([-25.1, -25, -21, -20.9].map((lufs) => zoneOf(lufs, -23)), ["below", "near", "near", "above"]);
  });

  it("marks peaks over the target's ceiling, even in the last moment", () => {
    assert.doesNotMatch(plot([[5, -1.5]]), /class="over"/);
    assert.match(plot([[5, -1.5]], "t", targets["atsc-a85"]), /class="over"/);
    assert.match(plot([[5, -20], [0.05, 0]]), /class="over"/);
  });

  it("plots silence and scraps, and keeps a title as text", () => {
    for (const steps of [[[0, 0]], [[0.1, -20]], [[9, -Infinity]]]) {
      assert.doesNotMatch(plot(steps), /NaN|Infinity|undefined/);
    }
    assert.doesNotMatch(plot([[1, -20]], '</text><script a="b">&\0').replace(/&#\d+;/g, ""), /<script|&|\0/);
  });
});
