import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { dbToLinear, designKWeighting, linearToDb, lufsToPower, powerToLufs } from "../../mod.ts";
import { channelWeights, parseChannels, resolveChannels } from "../../src/standard/channels.ts";
import { failure, near } from "../support/assert.ts";

const weights = (channels) => channelWeights(resolveChannels(channels));

describe("the standard", () => {
  it("has the filter of BS.1770's table at 48 kHz", () => {
    const { shelf, highPass } = designKWeighting(48000);
    const table = [1.53512485958697, -2.69169618940638, 1.19839281085285, 1, -1.69065929318241, 0.73248077421585];
    [...shelf.b, ...shelf.a].forEach((value, n) => near(value, table[n], 1e-12));
    [...highPass.b, ...highPass.a].forEach((value, n) =>
      near(value, [1, -2, 1, 1, -1.99004745483398, 0.99007225036621][n], 1e-12)
    );
  });

  it("converts units both ways", () => {
    near(powerToLufs(lufsToPower(-23)), -23, 1e-12);
    near(linearToDb(dbToLinear(-6)), -6, 1e-12);
    near(linearToDb(0.5), -6.0206, 1e-4);
  });

  it("weights channels by position", () => {
    assert.deepEqual(weights(5), [1, 1, 1, 1.41, 1.41]);
    assert.deepEqual(weights("5.1"), [1, 1, 1, 0, 1.41, 1.41]);
    assert.deepEqual(weights(["FL", "FR", "BL", "BR"]), [1, 1, 1.41, 1.41]);
    assert.deepEqual(weights("6.1"), [1, 1, 1, 0, 1, 1.41, 1.41]);
    assert.deepEqual(weights("7.1.4"), [1, 1, 1, 0, 1, 1, 1.41, 1.41, 1, 1, 1, 1]);
    assert.deepEqual(weights("22.2"), [1.41, 1.41, 1, 0, 1, 1, 1, 1, 1, 0, 1.41, 1.41, ...new Array(12).fill(1)]);
    assert.deepEqual(weights(["M+059", "M-060", "M+120", "M+121", "U+090"]), [1, 1.41, 1.41, 1, 1]);
    assert.deepEqual(weights(9), new Array(9).fill(1));
  });

  it("reads channels as they are typed", () => {
    assert.deepEqual(parseChannels("l, r,lfe"), ["L", "R", "LFE"]);
    assert.deepEqual(parseChannels("6"), parseChannels("5.1"));
    for (const text of ["", "L,,R", "9.9", "0", "65", "constructor"]) {
      assert.throws(() => parseChannels(text), failure("invalid-option"));
    }
  });
});
