import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { scanFiles } from "../../src/files/mod.ts";
import { borrowReadBuffer, returnReadBuffer } from "../../src/meter/read_buffer.ts";
import { inFolder } from "../support/encode.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

describe("files that are read into the meter's memory", () => {
  const files = Object.fromEntries(
    ["s16", "s24", "f32"].map((type, seed) => [`${type}.wav`, wav(programme(seed, 700001, 2), 44100, type)]),
  );

  it("give the report of their bytes, alone or side by side in one thread, and give that memory back", () =>
    inFolder(async (folder) => {
      const scan = async (name) => {
        const { tracks: [{ file: _file, ...report }] } = await scanFiles(`${folder}/${name}`, { jobs: 1 });
        return report;
      };
      const names = Object.keys(files);
      const together = await Promise.all(names.map(scan));
      for (const [index, name] of names.entries()) {
        const expected = await analyze(files[name], { jobs: 1 });
        assert.deepEqual([await scan(name), together[index]], [expected, expected], name);
      }
      assert.ok(returnReadBuffer(borrowReadBuffer()));
    }, files));

  it("give all their cells at the lowest rate, where they are most", () => {
    const file = wav(programme(1, 2_500_000, 1), 8000, "s16");
    return inFolder(async (folder) => {
      const { tracks: [{ file: _file, ...report }] } = await scanFiles(folder);
      assert.deepEqual(report, await analyze(new Blob([file]).stream()));
    }, { "low.wav": file });
  });

  it("have it one at a time", () => {
    const readBuffer = borrowReadBuffer();
    assert.deepEqual([returnReadBuffer(new Uint8Array(readBuffer.length)), borrowReadBuffer()], [false, undefined]);
    assert.ok(returnReadBuffer(readBuffer));
  });
});
