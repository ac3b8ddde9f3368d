/** The kinds of file that people bring, from ../shared/cases, through the command. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe } from "node:test";
import { matchesReference } from "../support/assert.ts";
import { kweight } from "../support/command.ts";
import { CASES_ARE_THERE, FFMPEG, itWith, SHARED_CASES } from "../support/needs.ts";

const it = itWith(FFMPEG, CASES_ARE_THERE);

const entries = CASES_ARE_THERE.met ? JSON.parse(readFileSync(`${SHARED_CASES}expected.json`, "utf8")) : [];

describe("the shared cases", () => {
  it("are there", () => assert.ok(entries.length >= 45));

  for (const expected of entries) {
    it(`${expected.file}: ${expected.what}`, () => {
      const { tracks } = kweight(["--json", ...expected.flags ?? [], SHARED_CASES + expected.file]).json();
      const [track] = tracks;
      assert.equal(tracks.length, expected.trackCount ?? 1);
      if (track.error && expected.mayRefuse) return assert.equal(track.error.code, "unsupported-format");
      assert.deepEqual(tracks.flatMap(({ error }) => error ?? []), []);
      matchesReference(track, expected, expected.file);
      assert.equal(track.complete, expected.complete ?? true, track.warnings.join());
    });
  }
});
