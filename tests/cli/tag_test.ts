import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import process from "node:process";
import { describe, it } from "node:test";
import { readGainTags } from "../../src/tags/mod.ts";
import { near } from "../support/assert.ts";
import { CLI, DENO, eventually, kweight, start } from "../support/command.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { MUTAGEN, mutagen } from "../support/mutagen.ts";
import { FFMPEG, itWith, tool } from "../support/needs.ts";
import { programme } from "../support/signals.ts";
import { at } from "../support/tagging.ts";
import { chunk, fmt, riff, wav } from "../support/wav.ts";

const track = (seed: number) => wav(programme(seed, 4 * 44100, 2).map((plane) => plane.map((x) => x / seed)), 44100);
const ALBUM = { "A/1.wav": track(1), "A/2.wav": track(2) };

function isUntouched(folder: string) {
  assert.deepEqual(fs.readdirSync(`${folder}/A`).sort(), ["1.wav", "2.wav"]);
  for (const [name, bytes] of Object.entries(ALBUM)) {
    assert.ok(fs.readFileSync(`${folder}/${name}`).equals(bytes), name);
  }
}

describe("kweight tag", () => {
  itWith(FFMPEG, MUTAGEN, tool("loudgain"))("agrees with loudgain on a library", async () => {
    const library = {};
    for (const [extension, format] of Object.entries({ flac: "flac", mp3: "mp3", ogg: "ogg", m4a: "ipod" })) {
      for (const seed of [1, 2, 3]) {
        const file = await ffmpeg(track(seed), `-f ${format}`);
        for (const who of ["ours", "theirs"]) library[`${who}/${extension}/CD${seed}/1.${extension}`] = file;
      }
    }
    await inFolder((folder) => {
      const paths = (start: string) =>
        Object.keys(library).filter((name) => name.startsWith(start)).map((name) => `${folder}/${name}`);
      const run = kweight(["tag", "--clip", "never", "--true-peak", `${folder}/ours`]);
      assert.deepEqual([run.status, run.stderr], [0, ""]);
      assert.match(run.stdout, /\n12 written, 0 unchanged, 0 skipped, 0 failed\.\n$/);
      for (const album of fs.readdirSync(`${folder}/theirs`)) {
        execFileSync("loudgain", ["-q", "-a", "-c", "-s", "i", ...paths(`theirs/${album}`)], { stdio: "ignore" });
      }
      const [ours, theirs] = [mutagen(paths("ours")), mutagen(paths("theirs"))];
      for (const [n, { gains }] of theirs.entries()) {
        for (const name of ["REPLAYGAIN_TRACK_GAIN", "REPLAYGAIN_ALBUM_GAIN"]) {
          near(parseFloat(ours[n].gains[name]), parseFloat(gains[name]), 0.1, `${paths("ours")[n]} ${name}`);
        }
      }
      const { albums } = kweight(["--albums", "--json", `${folder}/ours`]).json();
      const again = kweight(["tag", "--clip", "never", "--true-peak", "--json", `${folder}/ours`]).json();
      assert.deepEqual(again.counts, { written: 0, unchanged: 12, skipped: 0, failed: 0 });
      const levels = (list) => list.map((album) => [album.folder, album.integrated]);
      assert.deepEqual(levels(again.albums), levels(albums));
    }, library);
  });

  it("goes on after a bad file, gives status 2, and keeps names as text", async () => {
    await inFolder((folder) => {
      const run = kweight(["tag", "--csv", "--dry-run", "."], { cwd: folder });
      assert.equal(run.status, 2);
      assert.match(run.stdout, /^file,folder,outcome,integrated,trackGain,trackPeak,albumGain,albumPeak,/);
      assert.match(run.stdout, /^\.\/=\\u001b\/1\.wav,\.\/=\\u001b,failed,/m);
      assert.match(run.stderr, /\n2 to be written, 0 unchanged, 0 skipped, 1 failed\.\n$/);
      isUntouched(folder);
      const albums = kweight(["--albums", "--csv", "--target", "-5", "A"], { cwd: folder });
      assert.deepEqual([albums.status, albums.stdout.match(/^.*,(track|album),.*,A$/gm).length], [1, 3]);
      assert.match(kweight(["tag", "--clip", "some", "A"], { cwd: folder }).stderr, /--clip must be one of/);
    }, { ...ALBUM, "=\x1b/1.wav": "broken" });
  });

  itWith(tool("cp"))("shows the old gains in a dry run, gives a skipped album one line, and can be quiet", async () => {
    await inFolder((cwd) => {
      const run = (line: string, options = {}) => kweight(line.split(" "), { cwd, ...options });
      const quiet = run("tag --quiet --exclude 3.wav --exclude 4* A");
      assert.deepEqual([quiet.status, quiet.stdout, quiet.stderr], [0, "", ""]);
      const dry = run("tag --dry-run --reference -23 --albums-by tags --exclude [34].wav A", { permissions: ["-R"] });
      assert.match(dry.stdout, /^Loudness +Old +Track gain +Peak +Old +Album gain +Result/m);
      assert.match(dry.stdout, /^ +-10\.0 +-8\.01 +-13\.01 +-10\.0 +-8\.01 +-13\.01 +to be written +1\.wav$/m);
      const skipping = run("tag --skip-tagged --exclude [34].wav .");
      assert.match(skipping.stdout, /^\.\/A: 2 files skipped\. .*\n0 written, 0 unchanged, 2 skipped, 0 failed\.\n$/);
      const failing = run("tag --quiet A");
      assert.deepEqual([failing.status, failing.stdout], [2, ""]);
      assert.match(failing.stderr, /A: warning: .*3\.wav, 4\.wav could not be measured whole/);
    }, { "A/1.wav": at(-10), "A/2.wav": at(-10), "A/3.wav": "broken", "A/4.wav": "broken" });
  });

  it("measures a path that is named tag, and writes nothing", async () => {
    await inFolder((folder) => {
      const run = kweight(["tag", "--json", "A"], { cwd: folder });
      assert.equal(run.json().tracks.length, 3);
      assert.match(run.stderr, /There is a path named tag here, so it is measured/);
      assert.equal(kweight(["tag", "--remove", "A"], { cwd: folder }).status, 2);
      isUntouched(folder);
    }, { ...ALBUM, "tag/1.wav": track(1) });
  });

  itWith(tool("bash"))("leaves the old file when there is no room for the new", async () => {
    await inFolder((folder) => {
      // A limit on a file's size fails a write part of the way through, as a full disk does.
      const under = ["bash", "-c", 'trap "" XFSZ; ulimit -f 500; exec "$@"', "bash"];
      const run = kweight(["tag", folder], { under });
      assert.equal(run.status, 2);
      assert.match(run.stderr, /1\.wav: Cannot write the file: .*too large/i);
      isUntouched(folder);
    }, ALBUM);
  });

  itWith(tool("setpriv"))("leaves a read-only file, and the files of a read-only folder", async () => {
    const under = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] : [];
    await inFolder((folder) => {
      for (const [paths, mode] of [[["A"], 0o555], [["A/1.wav", "A/2.wav"], 0o444]]) {
        for (const path of paths) fs.chmodSync(`${folder}/${path}`, mode);
        const run = kweight(["tag", folder], { under });
        for (const path of paths) fs.chmodSync(`${folder}/${path}`, 0o755);
        assert.deepEqual([run.status, run.stderr.match(/Cannot write the file: permission was denied/g).length], [
          2,
          2,
        ]);
        isUntouched(folder);
      }
    }, ALBUM);
  });

  it("leaves the old file when it is killed or interrupted, and the next run clears up", async () => {
    const long = riff(fmt(2, 44100), chunk("data", Buffer.alloc(120e6, track(1).subarray(44))));
    await inFolder(async (folder) => {
      const drafts = () => fs.readdirSync(folder).filter((name) => name.startsWith("."));
      for (const [signal, status, left] of [["SIGINT", 2, 0], ["SIGKILL", null, 1]]) {
        const { child, exited } = start(DENO, ["run", "-A", CLI, "tag", folder]);
        await eventually(() => drafts().length > 0, undefined, 1);
        process.kill(child.pid, signal);
        assert.deepEqual([await exited, drafts().length], [status, left]);
        assert.ok(fs.readFileSync(`${folder}/1.wav`).equals(long));
      }
      assert.equal(kweight(["--json", folder]).json().tracks.length, 1);
      assert.deepEqual([kweight(["tag", folder]).status, drafts()], [0, []]);
      assert.ok("albumGain" in await readGainTags(fs.readFileSync(`${folder}/1.wav`)));
    }, { "1.wav": long });
  });
});
