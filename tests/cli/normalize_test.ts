import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { describe, it } from "node:test";
import { normalizeFiles } from "../../src/files/mod.ts";
import { failure, near } from "../support/assert.ts";
import { CLI, DENO, kweight } from "../support/command.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { ffprobe } from "../support/mutagen.ts";
import { FFMPEG, itWith, ROOT, SHARED, SHARED_AUDIO, tool } from "../support/needs.ts";
import { ffmpegLevels } from "../support/reconstruct.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const track = (seed: number, channels = 2, mask?: number) =>
  wav(programme(seed, 100001, channels).map((plane) => plane.map((x) => x / seed)), 48000, "s16", mask);
const FILES = { "in.wav": track(1) };
const listing = (folder: string) => fs.readdirSync(folder, { recursive: true }).sort();

const BUN = `${ROOT}node_modules/.bin/bun`;

describe("kweight normalize", () => {
  it("writes MP3 and Vorbis under Bun, which does not wait for their library to start", async () => {
    await inFolder((cwd) => {
      for (const name of ["a.mp3", "a.ogg"]) {
        execFileSync(BUN, [CLI, "normalize", "--target", "-30", "-o", name, "in.wav"], { cwd });
      }
      assert.deepEqual(listing(cwd), ["a.mp3", "a.ogg", "in.wav"]);
    }, FILES);
  });

  itWith(FFMPEG)("fails if the runtime stops before the work is done", async () => {
    const stalled = `WebAssembly.compile = WebAssembly.instantiate = () => new Promise(() => {});
      (await import(${JSON.stringify(CLI)})).run();`;
    await inFolder((cwd) => {
      for (const [program, ...flags] of [[BUN], [DENO, "run", "-A", "--config", `${ROOT}deno.json`]]) {
        const args = [...flags, "stalled.js", "normalize", "--target", "-30", "-o", "out.wav", "in.ogg"];
        const { status, stderr } = spawnSync(program, args, { cwd, encoding: "utf8" });
        assert.deepEqual([status, stderr], [2, "kweight: The runtime stopped before the work was done.\n"]);
      }
    }, { "stalled.js": stalled, "in.ogg": await ffmpeg(track(1), "-f ogg") });
  });

  it("mends a file by the command that its failed check names", async () => {
    await inFolder((cwd) => {
      const failed = kweight(["--target", "-9", "in.wav"], { cwd });
      const advice = /kweight (normalize .*) -o OUT FILE/.exec(failed.stdout)[1].split(" ");
      const refused = kweight([...advice.filter((arg) => arg !== "--limit"), "-o", "out.flac", "in.wav"], { cwd });
      assert.deepEqual([refused.status, listing(cwd)], [1, ["in.wav"]]);
      assert.match(refused.stderr, /fits is -\d+\.\d LUFS.*--limit/);
      const mended = kweight([...advice, "-o", "out.flac", "in.wav"], { cwd });
      assert.match(
        mended.stdout,
        /Gain \+\d+\.\d\d dB.*\nout\.flac: limited [\d.]+% of the time, by at most [\d.]+ dB/,
      );
      assert.deepEqual([mended.status, kweight(["--target", "-9", "out.flac"], { cwd }).status], [0, 0]);
    }, FILES);
  });

  itWith(tool("bash"))(
    "never writes to its input, and replaces another file only if forced and only whole",
    async () => {
      await inFolder(async (cwd) => {
        fs.symlinkSync("in.wav", `${cwd}/soft.wav`);
        fs.linkSync(`${cwd}/in.wav`, `${cwd}/hard.wav`);
        const write = (name: string, options = {}) =>
          normalizeFiles(`${cwd}/in.wav`, { target: -23, output: `${cwd}/${name}`, force: true, ...options });
        for (const name of ["in.wav", "./in.wav", "soft.wav", "hard.wav"]) {
          await assert.rejects(write(name), failure("io", /is an input/));
        }
        await assert.rejects(write("old.wav", { force: false }), failure("io", /the force option/));
        await assert.rejects(write("out.txt"), failure("invalid-option", /extension/));
        await assert.rejects(write("no/out.wav"), failure("io", /no such file or folder/));
        const controller = new AbortController();
        const onProgress = ({ stage }) => stage === "checking" && controller.abort(new Error("Stop"));
        await assert.rejects(write("old.wav", { signal: controller.signal, onProgress }), /Stop/);
        const under = ["bash", "-c", 'trap "" XFSZ; ulimit -f 300; exec "$@"', "bash"];
        assert.equal(
          kweight(["normalize", "--target", "-23", "--force", "-o", "old.wav", "in.wav"], { cwd, under }).status,
          2,
        );
        const rival = ({ stage }) => stage === "checking" && fs.writeFileSync(`${cwd}/new.wav`, "rival");
        await assert.rejects(write("new.wav", { force: false, onProgress: rival }), failure("io", /exists/));
        assert.deepEqual(["old.wav", "new.wav"].map((name) => fs.readFileSync(`${cwd}/${name}`, "utf8")), [
          "old",
          "rival",
        ]);
        await write("old.wav");
        assert.deepEqual(listing(cwd), ["hard.wav", "in.wav", "new.wav", "old.wav", "soft.wav"]);
        assert.ok(fs.readFileSync(`${cwd}/in.wav`).equals(FILES["in.wav"]));
      }, { ...FILES, "old.wav": "old" });
    },
  );

  it("measures a path that is named normalize", async () => {
    await inFolder((cwd) => {
      assert.equal(kweight(["normalize", "--json", "in.wav"], { cwd }).json().tracks.length, 2);
      assert.equal(kweight(["normalize", "--target", "-23", "-o", "out.wav", "in.wav"], { cwd }).status, 2);
      assert.deepEqual(listing(cwd), ["in.wav", "normalize"]);
    }, { ...FILES, normalize: track(2) });
  });

  it("gives an album one gain, and writes all of it or none", async () => {
    await inFolder((cwd) => {
      const run = (...args: string[]) =>
        kweight(["normalize", "--album", "--json", "-o", "out/A", "A", ...args], { cwd });
      assert.deepEqual([run("--target", "-8").status, fs.existsSync(`${cwd}/out`)], [1, false]);
      const { tracks, album } = run("--target", "-11", "--limit", "--format", "flac").json();
      assert.deepEqual(listing(`${cwd}/out/A`), ["CD1", "CD1/1.flac", "CD2", "CD2/1.flac"]);
      near(album.integrated, -11, 0.05);
      assert.equal(tracks[1].gain, tracks[0].gain);
      assert.ok(tracks[1].report.integrated < tracks[0].report.integrated - 1);
      assert.equal(kweight(["--album", "--json", "out/A"], { cwd }).json().album.integrated, album.integrated);
    }, { "A/CD1/1.wav": track(1), "A/CD2/1.wav": track(3) });
  });
});

describe("normalizing through ffmpeg", () => {
  itWith(FFMPEG, SHARED)("writes other formats on target, with their length, tags and cover", async () => {
    const cover = `-i ${SHARED_AUDIO}mediafile/image.flac -map 0 -map 1:v:0 -c:v copy`;
    const tags = "-metadata title=a=b;#c\\ -metadata MY_ID=xyz -metadata replaygain_track_gain=1";
    const files = { "in.flac": await ffmpeg(track(1), `${cover} ${tags} -f flac`), "5.1.wav": track(2, 6, 0x60f) };
    await inFolder(async (folder) => {
      const cases = [["in.flac", "opus"], ["in.flac", "m4a"], ["in.flac", "aiff"], ["5.1.wav", "ogg"], [
        "5.1.wav",
        "m4a",
      ]];
      for (const [name, extension] of cases) {
        const output = `${folder}/from ${name}.${extension}`;
        const { tracks: [{ report, source, warnings }] } = await normalizeFiles(`${folder}/${name}`, {
          target: -12,
          limit: true,
          output,
        });
        const losses = warnings.filter((warning) => !warning.startsWith("The encoder raises the peaks"));
        assert.deepEqual([report.frames, losses], [source.frames, []], output);
        const theirs = ffmpegLevels(output);
        near(theirs.integrated, -12, 0.1, output);
        assert.ok(theirs.truePeak <= -1, `${output} ${theirs.truePeak}`);
        if (name !== "in.flac") continue;
        const { gains, others } = ffprobe(output);
        assert.deepEqual(gains, {});
        for (const part of [/title="a=b;#c\\\\"/i, /MY_ID="xyz"/, /stream_index=1/]) {
          assert.match(others.join("\n"), part, output);
        }
      }
      const write = (name: string, options = {}) =>
        normalizeFiles(`${folder}/in.flac`, { target: -23, output: `${folder}/${name}`, ...options });
      const { tracks: [{ warnings, report }] } = await write("out.ac3");
      assert.match(warnings.join(" "), /not carried over: title, MY_ID, cover art.*frames longer/);
      assert.equal(report.dialnorm, -23);
      await assert.rejects(write("out.opus", { ffmpeg: false }), failure("unsupported-format", /ffmpeg/));
      await assert.rejects(write("out.opus", { bitrate: 6000 }), failure("io", /ffmpeg could not write/));
      assert.ok(listing(folder).every((name) => !name.startsWith(".")));
    }, files);
  });

  itWith(FFMPEG)("copies a video's picture, and keeps the sound in step with it", async () => {
    const make = "-itsoffset 0.5 -i IN -f lavfi -i testsrc=d=3:s=32x32 -map 2 -map 1 -c:v mpeg4 -c:a flac -f matroska";
    await inFolder(async (cwd) => {
      const run = (program: string, args: string) =>
        String(execFileSync(program, `-v error ${args}`.split(" "), { cwd }));
      const options = { target: -23, output: `${cwd}/out.mkv` };
      await assert.rejects(
        normalizeFiles(`${cwd}/in.mkv`, { ...options, start: 1 }),
        failure("invalid-option", /picture/),
      );
      near((await normalizeFiles(`${cwd}/in.mkv`, options)).tracks[0].report.integrated, -23, 0.05);
      const facts = (name: string) => [
        run("ffmpeg", `-i ${name} -map 0:v -c copy -f md5 -`),
        run("ffprobe", `-show_entries stream=start_time -of csv ${name}`),
      ];
      assert.deepEqual(facts("out.mkv"), facts("in.mkv"));
      assert.match(facts("out.mkv")[1], /0\.50/);
    }, { "in.mkv": await ffmpeg(track(1), make) });
  });
});
