import assert from "node:assert/strict";
import { Readable } from "node:stream";
import { describe, it } from "node:test";
import { normalize } from "../../src/normalize/mod.ts";
import { failure } from "../support/assert.ts";
import { programme, streamOf } from "../support/signals.ts";
import { stallingStream } from "../support/sources.ts";
import { wav } from "../support/wav.ts";

const file = wav(programme(1, 96000, 2));
const target = -30;

describe("normalising a stream", () => {
  it("gives what its bytes give", async () => {
    const ofStream = await normalize(streamOf(file), { target, maxBufferBytes: file.length });
    assert.deepEqual(ofStream, await normalize(file, { target }));
  });

  it("can be cancelled while the stream is stalled, and closes it", async () => {
    const controller = new AbortController();
    const reason = new Error("Enough.");
    const stalling = stallingStream(file.subarray(0, 5000), () => controller.abort(reason));
    await assert.rejects(
      normalize(stalling.stream, { target, signal: controller.signal }),
      (error) => error === reason,
    );
    assert.equal(stalling.isCancelled, true);
  });

  it("closes a stalled stream of Node's too", async () => {
    const controller = new AbortController();
    const stream = new Readable({ read: () => controller.abort() });
    await assert.rejects(normalize(stream, { target, signal: controller.signal }), { name: "AbortError" });
    assert.equal(stream.destroyed, true);
  });

  it("holds no more than maxBufferBytes, which has a default", async () => {
    const chunk = new Uint8Array(2 ** 20);
    for (const [maxBufferBytes, chunksAllowed] of [[3 * chunk.length, 3], [undefined, 256]]) {
      let chunksGiven = 0;
      const tooLong = async function* () {
        for (; chunksGiven < 2 * chunksAllowed; chunksGiven++) yield chunk;
      };
      await assert.rejects(normalize(tooLong(), { target, maxBufferBytes }), failure("limit-exceeded", /in memory/));
      assert.equal(chunksGiven, chunksAllowed);
    }
  });

  it("refuses a limit that is no number, and leaves the stream as it was", async () => {
    const stream = streamOf(file);
    await assert.rejects(normalize(stream, { target, maxBufferBytes: "many" }), failure("invalid-option"));
    assert.equal(stream.locked, false);
  });
});
