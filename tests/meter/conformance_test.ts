import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { assertConforms, CASES } from "../support/conformance.ts";
import { meterOf } from "../support/signals.ts";

describe("EBU conformance", () => {
  for (const kernel of ["simd", "scalar"] as const) {
    it(`holds on the ${kernel} kernel`, () => {
      for (const signal of CASES) {
        const report = meterOf(signal.planes(), { kernel, timeline: true }).report();
        assert.equal(report.backend, kernel);
        assertConforms(signal, report);
      }
    });
  }
});
