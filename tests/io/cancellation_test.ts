import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { describe, it } from "node:test";
import { Cancellation, onAbort } from "../../src/io/cancellation.ts";
import { withReaderOf } from "../../src/io/with_reader.ts";

describe("cancelling", () => {
  it("passes from a parent to its children, and not back", () => {
    const parent = new AbortController();
    const [first, second] = [new Cancellation(parent.signal), new Cancellation(parent.signal)];
    first.cancel("mine");
    assert.deepEqual([parent.signal.aborted, second.signal.aborted], [false, false]);
    parent.abort("all");
    assert.deepEqual([first, second, new Cancellation(parent.signal)].map(({ signal }) => signal.reason), [
      "mine",
      "all",
      "all",
    ]);
  });

  it("puts one listener on a signal for any number of its own, and takes it off with the last", () => {
    const { signal } = new AbortController();
    const stops = Array.from({ length: 20 }, () => onAbort(signal, () => {}));
    assert.equal(getEventListeners(signal, "abort").length, 1);
    for (const stop of stops) stop();
    assert.equal(getEventListeners(signal, "abort").length, 0);
  });

  it("ends a read that never returns, with the signal's own reason, and closes the source", async () => {
    const controller = new AbortController();
    let isClosed = false;
    const source = { read: () => new Promise(() => controller.abort("enough")), close: () => isClosed = true };
    const reading = withReaderOf({ open: () => source }, (reader) => reader.read(1), controller.signal);
    await assert.rejects(reading, (reason) => reason === "enough");
    assert.equal(isClosed, true);
  });
});
