import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { assertMeasuresAs, storedBy } from "../support/release.ts";
import { tone } from "../support/signals.ts";

describe("the comparison with a release", () => {
  const measured = (decibels: number) => analyze({ sampleRate: 48000, channelData: [tone([[4, decibels]])] });

  it("allows arithmetic that moves a level by less than 0.001 LU, and no more", async () => {
    const released = await measured(-20);
    assertMeasuresAs(await measured(-20.0005), released, "report");
    const moved = await measured(-20.002);
    assert.throws(() => assertMeasuresAs(moved, released, "report"), /report\./);
    assert.throws(() => assertMeasuresAs({ ...released, summary: moved.summary }, released, "report"), /summary alone/);
  });

  it("allows no change of length", () => {
    const released = storedBy("b2ee382")("report");
    assert.throws(
      () => assertMeasuresAs({ ...released, duration: released.duration + 0.0001 }, released, "report"),
      /duration/,
    );
  });
});
