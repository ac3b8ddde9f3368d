import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe } from "node:test";
import { analyze } from "../../mod.ts";
import { failure, matchesReference } from "../support/assert.ts";
import { GPU, ON_GPU } from "../support/gpu.ts";
import { itWith, SHARED, SHARED_AUDIO } from "../support/needs.ts";
import { streamOf } from "../support/signals.ts";

/** Its entry has no figures, since the reference refuses a change of rate. */
const CHANGES_RATE = "flac-uncommon/01 - changing samplerate.flac";
/** As ffmpeg decodes them. */
const RATES = [32000, 24000, 16000, 48000];

function assertFollowsRates({ complete, changes }) {
  assert.deepEqual([complete, changes.map(({ sampleRate }) => sampleRate)], [true, RATES]);
}

async function measureAll(options, wrap = (bytes) => bytes) {
  const files = Object.entries(JSON.parse(readFileSync(`${SHARED_AUDIO}expected.json`, "utf8")));
  assert.ok(files.length > 40);
  for (const [name, expected] of files) {
    const report = analyze(wrap(new Uint8Array(readFileSync(SHARED_AUDIO + name))), options);
    if (name === CHANGES_RATE) assertFollowsRates(await report);
    else if (expected.error) await assert.rejects(report, failure(expected.error), name);
    else matchesReference(await report, expected, name);
  }
}

describe("the public test files", () => {
  itWith(SHARED)("give their results on the CPU", () => measureAll({ backend: "cpu" }));
  itWith(SHARED)("give their results as streams", () => measureAll({}, streamOf));
  itWith(SHARED, GPU)("give their results on the GPU", () => measureAll(ON_GPU));
});
