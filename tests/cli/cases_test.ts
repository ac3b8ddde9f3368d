/** The kinds of file that people bring, from the folders of cases in ../shared, through the command. */

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { describe } from "node:test";
import { matchesReference } from "../support/assert.ts";
import { kweight } from "../support/command.ts";
import {
  CASES_ARE_THERE,
  FFMPEG,
  itWith,
  SHARED_BROADCAST_CASES,
  SHARED_CASES,
  SHARED_CLOCK_CASES,
} from "../support/needs.ts";

const it = itWith(FFMPEG, CASES_ARE_THERE);

const KINDS = [
  { folder: SHARED_CASES, fewest: 45 },
  { folder: SHARED_CLOCK_CASES, fewest: 18 },
  { folder: SHARED_BROADCAST_CASES, fewest: 6 },
];

for (const { folder, fewest } of KINDS) {
  const entries = existsSync(folder) ? JSON.parse(readFileSync(`${folder}expected.json`, "utf8")) : [];

  describe(`the shared ${basename(folder)}`, () => {
    it("are there", () => assert.ok(entries.length >= fewest));

    for (const expected of entries) {
      it(`${expected.file}: ${expected.what}`, () => {
        const { tracks } = kweight(["--json", ...expected.flags ?? [], folder + expected.file]).json();
        const [track] = tracks;
        assert.equal(tracks.length, expected.trackCount ?? 1);
        if (track.error && expected.mayRefuse) return assert.equal(track.error.code, "unsupported-format");
        assert.deepEqual(tracks.flatMap(({ error }) => error ?? []), []);
        matchesReference(track, expected, expected.file);
        assert.equal(track.complete, expected.complete ?? true, track.warnings.join());
        if (expected.quiet) assert.deepEqual(track.warnings, []);
      });
    }
  });
}
