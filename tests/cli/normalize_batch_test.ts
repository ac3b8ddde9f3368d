/** Many files, each to the target by itself; and albums, as one. */

import assert from "node:assert/strict";
import fs from "node:fs";
import process from "node:process";
import { describe, it } from "node:test";
import { normalizeEach, normalizeFiles } from "../../src/files/mod.ts";
import { failure, near } from "../support/assert.ts";
import { CLI, DENO, eventually, kweight, start } from "../support/command.ts";
import { inFolder } from "../support/encode.ts";
import { itWith, ROOT, tool } from "../support/needs.ts";
import { ourPlanes } from "../support/samples.ts";
import { tone } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

/** Mono, so its loudness is 3 LU under its peak. */
const at = (lufs: number, seconds = 1) => wav([tone([[seconds, lufs + 3.01]])], 48000, "s24");
const listing = (folder: string) => fs.readdirSync(folder, { recursive: true }).sort();
const outcomes = ({ tracks }) => tracks.map(({ outcome }) => outcome);

const SHOWS = {
  "shows/1/quiet.wav": at(-30),
  "shows/1/right.wav": at(-16),
  "shows/2/loud.wav": at(-10),
  "shows/2/peaky.wav": wav([tone([[1, -30], [0.001, -3]])]),
  "shows/notes.txt": "text",
};

describe("a batch", () => {
  const normalize = (cwd: string, ...args: string[]) => kweight(["normalize", "--target", "-16", ...args], { cwd });

  it("writes the same tree on any number of threads, and one bad file stops no other", () =>
    inFolder((cwd) => {
      fs.symlinkSync("nowhere.wav", `${cwd}/shows/link.wav`);
      const [one, two] = ["1", "2"].map((jobs) =>
        normalize(cwd, "--json", "--jobs", jobs, "-o", `out${jobs}`, "shows")
      );
      assert.deepEqual([one.status, one.stdout], [2, two.stdout.replaceAll("out2", "out1")]);
      const { tracks, counts } = one.json();
      assert.deepEqual(outcomes({ tracks }), ["written", "copied", "written", "refused", "failed", "failed"]);
      assert.deepEqual(counts, { written: 2, copied: 1, refused: 1, failed: 2 });
      for (const { report } of tracks.slice(0, 3)) near(report.integrated, -16, 0.05);
      assert.ok(tracks[3].reachable < -20);
      assert.deepEqual(listing(`${cwd}/out2`), ["1", "1/quiet.wav", "1/right.wav", "2", "2/loud.wav"]);
      assert.ok(fs.readFileSync(`${cwd}/out2/1/right.wav`).equals(SHOWS["shows/1/right.wav"]));
    }, { ...SHOWS, "shows/3/broken.wav": "RIFF" }));

  it("says what it would do, goes on in a second run, and does not take its own output for a source", () =>
    inFolder((cwd) => {
      const planned = normalize(cwd, "--dry-run", "--csv", "--limit", "-o", "shows/out", "shows");
      assert.match(planned.stdout, /^shows\/1\/quiet.wav,shows\/out\/1\/quiet.wav,planned,1,-29\.99\d+,[^,]+,13\.99/m);
      assert.deepEqual([planned.status, fs.existsSync(`${cwd}/shows/out`)], [0, false]);
      assert.equal(normalize(cwd, "-o", "shows/out", "shows").status, 1);
      const second = normalize(cwd, "--limit", "-o", "shows/out/", "shows");
      assert.match(second.stdout, /^1 written; 3 passed over, as the output exists/m);
      assert.equal(second.status, 0);
      const onlyOne = normalize(cwd, "--json", "--format", "flac", "-o", "shows/out", "shows/2/loud.wav");
      assert.equal(onlyOne.json().tracks[0].output, "shows/out/loud.flac");
    }, SHOWS));

  it("leaves levels that are low or close, if it is asked to", () =>
    inFolder(async (folder) => {
      const run = (options) =>
        normalizeFiles(`${folder}/shows`, { target: -16, output: `${folder}/out`, force: true, ...options });
      assert.deepEqual(outcomes(await run({ onlyLower: true })), ["copied", "copied", "written", "copied"]);
      const close = await run({ within: 6.5 });
      assert.deepEqual([outcomes(close), close.unwritten[0].outcome], [["written", "copied", "copied"], "refused"]);
      const converted = await run({
        onlyLower: true,
        limit: true,
        format: "flac",
        target: { integrated: -16, truePeak: -6 },
      });
      assert.deepEqual(converted.tracks.map(({ gain }) => gain <= 0), [true, true, true, true]);
      assert.ok(converted.tracks[3].report.truePeak <= -6);
    }, SHOWS));

  it("is refused before anything is written, if two files would get one name or an input would be replaced", () =>
    inFolder(async (folder) => {
      const before = listing(folder);
      const run = (output: string, options = {}) =>
        normalizeFiles(`${folder}/shows`, { target: -16, output: `${folder}/${output}`, ...options });
      await assert.rejects(run("out", { format: "mp3" }), failure("invalid-option", /loud.bwf and .*loud.wav/));
      await assert.rejects(run("shows", { force: true }), failure("io", /is an input/));
      await assert.rejects(run("out.wav"), failure("invalid-option", /names a file/));
      assert.deepEqual(listing(folder), before);
    }, { ...SHOWS, "shows/2/loud.bwf": at(-10) }));

  it("leaves no draft when it is interrupted, or when its caller stops", () => {
    const files = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`in/${n}.wav`, at(-30, 10)]));
    return inFolder(async (cwd) => {
      const args = ["normalize", "--target", "-16", "--jobs", "2", "--format", "mp3", "-o", "out", "in"];
      const { child, exited } = start(DENO, ["run", "-A", "--config", `${ROOT}deno.json`, CLI, ...args], { cwd });
      await eventually(() => fs.existsSync(`${cwd}/out/2.mp3`));
      process.kill(child.pid, "SIGINT");
      await exited;
      for await (const { outcome } of normalizeEach(`${cwd}/in`, { target: -16, jobs: 2, output: `${cwd}/more` })) {
        assert.equal(outcome, "written");
        break;
      }
      for (const name of ["out", "more"]) {
        assert.deepEqual(listing(`${cwd}/${name}`).filter((each) => each.startsWith(".")), []);
      }
    }, files);
  });
});

describe("an album", () => {
  it("is limited as one programme, so that the gain does not jump between its tracks", () => {
    const cut = 96011;
    const whole = tone([[4, -26]], 48000, 220);
    for (let n = 0; n < 96; n++) {
      whole[cut - 480 + n] += 0.8 * Math.sin(Math.PI * n / 96) ** 2 * Math.sin(Math.PI * n / 12);
    }
    const files = {
      "in/1.wav": wav([whole.subarray(0, cut)], 48000, "f32"),
      "in/2.wav": wav([whole.subarray(cut)], 48000, "f32"),
    };
    return inFolder(async (folder) => {
      const { tracks } = await normalizeFiles(`${folder}/in`, {
        target: -19,
        limit: true,
        album: true,
        output: `${folder}/out`,
      });
      const [[first], [second]] = await Promise.all(tracks.map(({ output }) => ourPlanes(fs.readFileSync(output))));
      near(20 * Math.log10(second[0] / whole[cut] / (first.at(-1) / whole[cut - 1])), 0, 0.02);
      assert.ok(
        tracks[0].deepestReduction > 6 && tracks[1].deepestReduction > 1,
        "The release goes on into the second.",
      );
    }, files);
  });

  itWith(tool("bash"))("has more tracks than files may be open", () => {
    const files = Object.fromEntries(
      Array.from({ length: 100 }, (_, n) => [`in/${n}.wav`, wav([tone([[0.5, -30]], 8000)], 8000)]),
    );
    return inFolder((cwd) => {
      const under = ["bash", "-c", 'ulimit -n 80 && exec "$@"', "bash"];
      const { status, stderr } = kweight(["normalize", "--target", "-16", "--album", "-o", "out", "in"], {
        cwd,
        under,
      });
      assert.deepEqual([status, stderr, listing(`${cwd}/out`).length], [0, "", 100]);
    }, files);
  });

  it("is taken back if one of its files cannot take its name", () =>
    inFolder(async (folder) => {
      const rival = ({ stage }) => stage === "checking" && fs.writeFileSync(`${folder}/out/3.wav`, "rival");
      const options = { target: -16, album: true, force: true, output: `${folder}/out`, onProgress: rival };
      await assert.rejects(normalizeFiles(`${folder}/in`, options), failure("io", /exists/));
      assert.deepEqual([listing(`${folder}/out`), fs.readFileSync(`${folder}/out/1.wav`, "utf8")], [
        ["1.wav", "3.wav"],
        "old",
      ]);
    }, { "in/1.wav": at(-30), "in/2.wav": at(-30), "in/3.wav": at(-30), "out/1.wav": "old" }));
});
