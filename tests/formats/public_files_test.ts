import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe } from "node:test";
import { analyze } from "../../mod.ts";
import { failure, matchesReference } from "../support/assert.ts";
import { GPU, ON_GPU } from "../support/gpu.ts";
import { itWith, SHARED, SHARED_AUDIO } from "../support/needs.ts";
import { streamOf } from "../support/signals.ts";

async function measureAll(options, wrap = (bytes) => bytes) {
  const files = Object.entries(JSON.parse(readFileSync(`${SHARED_AUDIO}expected.json`, "utf8")));
  assert.ok(files.length > 40);
  for (const [name, expected] of files) {
    const report = analyze(wrap(new Uint8Array(readFileSync(SHARED_AUDIO + name))), options);
    if (expected.error) await assert.rejects(report, failure(expected.error), name);
    else matchesReference(await report, expected, name);
  }
}

describe("the public test files", () => {
  itWith(SHARED)("give their results on the CPU", () => measureAll({ backend: "cpu" }));
  itWith(SHARED)("give their results as streams", () => measureAll({}, streamOf));
  itWith(SHARED, GPU)("give their results on the GPU", () => measureAll(ON_GPU));
});
