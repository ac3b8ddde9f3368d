/** What needs a process or a library of its own. Deno only. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { describe, it } from "node:test";
import fc from "fast-check";
import { Meter } from "../../mod.ts";
import { near } from "../support/assert.ts";
import { openLibebur128 } from "../support/libebur128.ts";
import { IS_DENO, itWith, ROOT } from "../support/needs.ts";
import { interleave, meterOf, programme } from "../support/signals.ts";

function evaluate(code: string, flags = "--expose-gc") {
  return JSON.parse(
    execFileSync(Deno.execPath(), ["eval", `--v8-flags=${flags}`, code], { cwd: ROOT, encoding: "utf8" }),
  );
}

if (IS_DENO) {
  describe("Meter, in its runtime", () => {
    const libebur128 = openLibebur128();

    itWith({ name: "libebur128", met: !!libebur128 })("agrees with libebur128 within 0.01 LU", () => {
      const layouts = ["C", "L R", "L R C Ls Rs", "L R C LFE Ls Rs", "L R C LFE Lb Rb Ls Rs"].map((names) =>
        names.split(" ")
      );
      const rates = fc.constantFrom(16000, 32000, 44100, 48000, 88200, 96000, 192000);
      fc.assert(
        fc.property(
          fc.nat(),
          rates,
          fc.constantFrom(...layouts),
          fc.integer({ min: 30, max: 70 }),
          (seed, sampleRate, channels, tenths) => {
            const planes = programme(seed, sampleRate * tenths / 10, channels.length);
            const theirs = libebur128!(interleave(planes), sampleRate, channels);
            const ours = meterOf(planes, { sampleRate, channels }).snapshot();
            for (const level of ["integrated", "momentary", "shortTerm"] as const) {
              near(ours[level], theirs[level], 0.01, level);
            }
          },
        ),
        { seed: 128, numRuns: 40 },
      );
    });

    it("falls back to the scalar kernel where WebAssembly is barred", () => {
      const result = evaluate(`
        delete globalThis.WebAssembly;
        const { analyze } = await import("./mod.ts");
        const channelData = [Float32Array.from({ length: 48000 }, (_, n) => Math.sin(2 * Math.PI * 997 * n / 48000))];
        console.log(JSON.stringify(await analyze({ sampleRate: 48000, channelData })));`);
      assert.equal(result.backend, "scalar");
      near(result.integrated, -3.01, 0.001);
    });

    it("allocates nothing in a steady push", () => {
      // With a young generation this large there is no collection, so the heap's growth is all that was allocated.
      const bytesAPush = evaluate(
        `import { Meter } from "./src/meter/mod.ts";
        const meter = new Meter({ sampleRate: 48000, channels: 2 });
        const planes = [0, 1].map(() => Float32Array.from({ length: 128 }, (_, n) => Math.sin(n * Math.PI / 16) / 4));
        const both = new Int16Array(256).fill(99, 128);
        function push(count) { for (let n = 0; n < count; n++) { meter.pushPlanar(planes); meter.pushInterleaved(both); } }
        for (let n = 0; n < 300; n++) push(1000);
        gc();
        const before = Deno.memoryUsage().heapUsed;
        push(200000);
        console.log(JSON.stringify((Deno.memoryUsage().heapUsed - before) / 400000));`,
        "--expose-gc,--min-semi-space-size=256,--max-semi-space-size=256",
      );
      assert.ok(bytesAPush < 0.1, `${bytesAPush} bytes a push`);
    });

    it("takes a push of 2 MiB with no view of a part of it", () => {
      const samples = Object.assign(new Int16Array(2 ** 20), { subarray: () => assert.fail("It was cut.") });
      const meter = new Meter({ sampleRate: 48000, channels: 2 });
      meter.pushInterleaved(samples);
      assert.equal(meter.report().frames, 2 ** 19);
    });

    it("holds a month of cells in bounded memory", () => {
      const { grown, count } = evaluate(`
        import { Programme } from "./src/loudness/programme.ts";
        import { resolveSetup } from "./src/loudness/setup.ts";
        const programme = new Programme(resolveSetup(48000, 2, {}));
        const hour = Float64Array.from({ length: 720000 }, (_, n) => 480 * 10 ** (-7 * n / 720000));
        const used = () => (gc(), Deno.memoryUsage().heapUsed + Deno.memoryUsage().external);
        for (let n = 0; n < 2; n++) programme.addCells(hour, 360000);
        const before = used();
        for (let n = 2; n < 31 * 24; n++) programme.addCells(hour, 360000);
        console.log(JSON.stringify({ grown: used() - before, count: programme.blocks.bins().counts.reduce((sum, count) => sum + count) }));`);
      assert.ok(grown < 500_000, `it grew by ${grown} bytes`);
      assert.ok(count > 26_000_000);
    });
  });
}
