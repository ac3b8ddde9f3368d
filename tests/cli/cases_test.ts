/** The kinds of file that people bring, from ../shared/cases, through the command. */

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { describe } from "node:test";
import { matchesReference } from "../support/assert.ts";
import { kweight } from "../support/command.ts";
import { FFMPEG, itWith, ROOT } from "../support/needs.ts";

const CASES = `${ROOT}../shared/cases/`;
const it = itWith(FFMPEG, { name: "../shared/cases", met: existsSync(CASES) });

/** Those with `codec` need an AAC decoder of our own. */
const entries = existsSync(CASES)
  ? JSON.parse(readFileSync(`${CASES}expected.json`, "utf8")).filter(({ codec }) => !codec)
  : [];

describe("the shared cases", () => {
  it("are there", () => assert.ok(entries.length >= 36));

  for (const expected of entries) {
    it(`${expected.file}: ${expected.what}`, () => {
      const { tracks } = kweight(["--json", ...expected.flags ?? [], CASES + expected.file]).json();
      const [track] = tracks;
      assert.equal(tracks.length, expected.trackCount ?? 1);
      if (track.error && expected.mayRefuse) return assert.equal(track.error.code, "unsupported-format");
      assert.deepEqual(tracks.flatMap(({ error }) => error ?? []), []);
      matchesReference(track, expected, expected.file);
      assert.equal(track.complete, expected.complete ?? true, track.warnings.join());
    });
  }
});
