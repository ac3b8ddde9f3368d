import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { combine } from "../../mod.ts";
import { cellAt, cellStart } from "../../src/loudness/cells.ts";
import { packBins } from "../../src/loudness/summary.ts";
import { failure, near } from "../support/assert.ts";
import { meterOf, programme, tone } from "../support/signals.ts";

const summaryOf = (steps: number[][], options?) => meterOf([tone(steps), tone(steps)], options).report().summary;

describe("cells", () => {
  it("end at round(k x rate / 100)", () => {
    for (const rate of [8000, 11025, 22050, 35467]) {
      for (const k of [1, 2, 3, 99, 100, 267840001]) {
        assert.equal(cellStart(k, rate), Math.round(k * rate / 100));
        assert.deepEqual([cellAt(cellStart(k, rate) - 1, rate), cellAt(cellStart(k, rate), rate)], [k - 1, k]);
      }
    }
  });
});

describe("combine", () => {
  it("gives a track's own levels back exactly, through JSON", () => {
    const report = meterOf(programme(1, 2000000, 2)).report();
    for (const [field, value] of Object.entries(combine([JSON.parse(JSON.stringify(report.summary))]))) {
      assert.deepEqual(value, report[field], field);
    }
  });

  it("pools blocks and gates once", () => {
    const album = combine([
      summaryOf([[20, -20]]),
      summaryOf([[20, -26]]),
      summaryOf([[20, -50]]),
      summaryOf([[0.1, -1]]),
    ]);
    near(album.integrated, 10 * Math.log10((10 ** -2 + 10 ** -2.6) / 2), 0.01);
    near(album.range, 6, 0.01);
    near(album.samplePeak, -1, 1e-4);
    near(album.duration, 60.1, 1e-9);
    near(album.replayGain!.gain, -18 - album.integrated!, 1e-12);
  });

  it("has no figure that a track left out", () => {
    const album = combine([summaryOf([[4, -20]]), summaryOf([[4, -10]], { truePeak: false, range: false })]);
    assert.deepEqual([album.truePeak, album.range, album.status], [null, null, "ok"]);
    assert.equal(combine([summaryOf([[0.1, -20]])]).status, "too-short");
    assert.equal(combine([summaryOf([[0.1, -20]]), summaryOf([[1, -90]])]).status, "silent");
  });

  it("opens a stored summary of format 1", () => {
    // 200 blocks and 3 windows, each of power 0.01.
    const stored = `{"version":1,"duration":21,"maxMomentary":0.01,"maxShortTerm":0.01,"samplePeak":0.5,"truePeak":1,
      "blocks":"yAEAAAAAAAAAQA","windows":"A7gehetRuJ4/"}`;
    const album = combine([JSON.parse(stored)]);
    near(album.integrated, -20.691, 1e-9);
    near(album.rangeHigh, -20.691, 1e-9);
    assert.deepEqual([album.range, album.truePeak, album.duration], [0, 0, 21]);
  });

  it("refuses what is not a summary", () => {
    const good = summaryOf([[4, -20]]);
    const bins = [[1, NaN], [0, 1], [1, -1], [1, 1e-12], [1, 1e300], [1e9, 1e7]].map(([count, energy]) =>
      packBins({ counts: [count], energies: [energy] })
    );
    const changes = [
      { version: 2 },
      ...[-1, NaN, Infinity, "4", null].map((duration) => ({ duration })),
      { samplePeak: null },
      { truePeak: undefined },
      { maxMomentary: null },
      ...[" ", "\n", "=", "==", "-", "é"].map((extra) => ({ blocks: good.blocks + extra })),
      ...[...bins, "!", good.blocks.slice(0, 8), "/".repeat(4000), [], null].map((blocks) => ({ blocks })),
    ];
    for (const change of changes) {
      assert.throws(() => combine([good, { ...good, ...change }]), failure("invalid-option", /summaries\[1]/));
    }
    for (const list of [[], [null], [5], good, undefined]) {
      assert.throws(() => combine(list), failure("invalid-option"));
    }
  });
});
