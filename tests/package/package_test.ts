/** The product from outside the checkout. It installs from the npm registry. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import process from "node:process";
import { after, before, describe } from "node:test";
import { analyzeAlbum } from "../../mod.ts";
import { bundleCommand } from "../../scripts/compile.ts";
import { near } from "../support/assert.ts";
import { DENO, start } from "../support/command.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith, ROOT, tool, which } from "../support/needs.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const NEEDS = [FFMPEG, tool("git"), tool("npm"), { name: "a git checkout", met: existsSync(`${ROOT}.git`) }];
const it = itWith(...NEEDS);
const BUN = `${ROOT}node_modules/.bin/bun`;
const NODE = which("node");
const SWIFTSHADER = "/usr/lib/chromium/vk_swiftshader_icd.json";
const folder = mkdtempSync(`${tmpdir()}/kweight-package-`);
const run = (cwd: string, program: string, args: string[], env = {}) =>
  execFileSync(program, args, {
    cwd,
    encoding: "utf8",
    stdio: "pipe",
    timeout: 600000,
    env: { ...process.env, ...env },
  });

const ALBUM = {
  "1.flac": "-f flac",
  "2.m4a": "-c:a aac -f ipod",
  "3.ogg": "-f ogg",
  "4.m4a": "-c:a alac -f ipod",
  "5.ac3": "-f ac3",
};

/** Counts the workers that answered, since the library would fall back to one thread without a word. */
const USER_PROGRAM = `
import { readFileSync } from "node:fs";
import threads from "node:worker_threads";
let workers = 0;
if (globalThis.Worker) {
  globalThis.Worker = class extends Worker {
    constructor(...args) { super(...args); this.addEventListener("message", () => workers++, { once: true }); }
  };
} else {
  threads.Worker = class extends threads.Worker {
    constructor(...args) { super(...args); this.once("message", () => workers++); }
  };
}
const { analyzeAlbum } = await import("@kweight/loudness");
for (const path of ["meter", "tags", "normalize", "crossfeed", "web", "server", "cli", "worker", "files/worker", "files/normalize-worker"]) await import("@kweight/loudness/" + path);
const files = ${JSON.stringify(Object.keys(ALBUM))}.map((name) => readFileSync("../album/" + name));
const { album, tracks } = await analyzeAlbum(files, { jobs: 2, backend: process.argv[2] });
const libraryWorkers = workers;
const { scanFiles } = await import("@kweight/loudness/files");
const scanned = await scanFiles("../album", { album: true, jobs: 2, backend: process.argv[2] });
console.log(JSON.stringify({ album, backend: tracks[0].backend, workers: libraryWorkers, scanned: scanned.album }));`;

let expected: number;
let tarball: string;

function install(name: string, program: string, args: string[]) {
  const cwd = `${folder}/${name}`;
  mkdirSync(cwd);
  writeFileSync(`${cwd}/package.json`, '{ "type": "module" }');
  writeFileSync(`${cwd}/user.js`, USER_PROGRAM);
  run(cwd, program, args);
  for (const optional of ["@audio/decode-aac", "webgpu"]) assert.ok(!existsSync(`${cwd}/node_modules/${optional}`));
  return cwd;
}

function assertLibraryWorks(cwd: string, program: string, args: string[], env?) {
  const { album, backend, workers, scanned } = JSON.parse(run(cwd, program, args, env));
  const onGpu = args.at(-1) === "gpu";
  near(album.integrated, expected, onGpu ? 0.005 : 1e-9, program);
  assert.equal(scanned.integrated, album.integrated, program);
  assert.deepEqual([backend, workers > 0], [onGpu ? "gpu" : "simd", true], program);
}

/** Checks a track, mends it, checks it again and tags it. */
function assertJobsWork(cwd: string, program: string, args: string[]) {
  const kweight = (line: string) => run(cwd, program, [...args, ...line.split(" ")]);
  assert.throws(() => kweight("--target -35 ../album/1.flac"), { status: 1, stdout: /FAIL too loud/ });
  mkdirSync(`${cwd}/fixed`);
  kweight("normalize --target -35 -o fixed/1.mp3 ../album/1.flac");
  assert.match(kweight("--target -35 --tolerance 0.1 fixed"), / pass /);
  assert.match(kweight("tag --clip never fixed"), /1 written/);
  const [, gain] = /REPLAYGAIN_TRACK_GAIN\0(\S+) dB/i.exec(readFileSync(`${cwd}/fixed/1.mp3`, "latin1"));
  near(Number(gain), 17, 0.1);
}

async function assertCommandWorks(cwd: string, program: string, args: string[], server = [program, ...args]) {
  assertJobsWork(cwd, program, args);
  near(
    JSON.parse(run(cwd, program, [...args, "--album", "--json", "--jobs", "2", "../album"])).album.integrated,
    expected,
    1e-9,
  );
  const { child, exited, printed } = start(server[0], [...server.slice(1), "serve", "--port", "0"], { cwd });
  try {
    const [url] = await printed(/http:\S+/);
    assert.match(await (await fetch(url)).text(), /<loudness-meter/);
    const response = await fetch(`${url}v1/analyze`, {
      method: "POST",
      body: Deno.readFileSync(`${folder}/album/3.ogg`),
    });
    assert.equal((await response.json()).frames, 480000);
  } finally {
    process.kill(child.pid!, "SIGINT");
  }
  assert.equal(await exited, 0);
}

describe("the package", () => {
  before(async () => {
    if (!NEEDS.every((need) => need.met)) return;
    mkdirSync(`${folder}/album`);
    const files: Uint8Array[] = [];
    for (const [n, [name, args]] of Object.entries(ALBUM).entries()) {
      files.push(await ffmpeg(wav(programme(n, 480000, 2)), args));
      writeFileSync(`${folder}/album/${name}`, files[n]);
    }
    expected = (await analyzeAlbum(files)).album.integrated!;
    // A repository of the tree as it stands, committed or not.
    const repository = `${folder}/kweight`;
    for (const name of run(ROOT, "git", ["ls-files", "-z", "-co", "--exclude-standard"]).split("\0")) {
      if (name && existsSync(ROOT + name)) cpSync(ROOT + name, `${repository}/${name}`);
    }
    for (const args of ["init -q", "add -A", "-c user.name=test -c user.email=test@example.invalid commit -qm tree"]) {
      run(repository, "git", args.split(" "));
    }
    run(repository, "npm", ["install"]);
    run(repository, "npm", ["pack"]);
    tarball = `${repository}/${readdirSync(repository).find((name) => name.endsWith(".tgz"))}`;
  });
  after(() => rmSync(folder, { recursive: true }));

  for (const origin of ["tarball", "git"]) {
    const specifier = () => origin === "git" ? `git+file://${folder}/kweight` : tarball;

    it(`works in Deno, Bun and Node when npm installs it from ${origin}`, async () => {
      const cwd = install(`npm-${origin}`, "npm", ["install", specifier()]);
      assertLibraryWorks(cwd, DENO, ["run", "--allow-read", "--no-prompt", "user.js"]);
      for (const program of [BUN, NODE]) assertLibraryWorks(cwd, program, ["user.js"]);
      await assertCommandWorks(cwd, "npx", ["kweight"], [`${cwd}/node_modules/.bin/kweight`]);
    });

    it(`works when Bun adds it from ${origin}`, async () => {
      const cwd = install(`bun-${origin}`, BUN, ["add", specifier()]);
      assertLibraryWorks(cwd, BUN, ["user.js"]);
      await assertCommandWorks(cwd, BUN, ["x", "--bun", "kweight"], [BUN, "node_modules/.bin/kweight"]);
    });
  }

  itWith(...NEEDS, { name: "Chromium's SwiftShader", met: existsSync(SWIFTSHADER) })(
    "finds the webgpu package in Node and Bun, and still exits",
    () => {
      const cwd = install("gpu", "npm", ["install", tarball]);
      run(cwd, "npm", ["install", "webgpu"]);
      for (const program of [NODE, BUN]) {
        assertLibraryWorks(cwd, program, ["user.js", "gpu"], {
          VK_ICD_FILENAMES: SWIFTSHADER,
        });
      }
    },
  );

  // Compiling itself downloads a runtime that is not on npm, so this runs what would be embedded in it.
  it("works with nothing beside it, as bundled for deno compile", async () => {
    await bundleCommand(`${folder}/bundled`);
    const permissions = ["read", "write", "net", "env", "run"].map((name) => `--allow-${name}`);
    await assertCommandWorks(`${folder}/bundled`, DENO, ["run", "--no-npm", ...permissions, "mod.js"]);
  });
});
