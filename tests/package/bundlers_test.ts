/** A packed install, as an application's tools see it. It installs from the npm registry. */

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { after, before, describe } from "node:test";
import { chromium } from "playwright-core";
import { analyzeAlbum } from "../../mod.ts";
import { near } from "../support/assert.ts";
import { CHROMIUM } from "../support/browser.ts";
import { start } from "../support/command.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith, ROOT, tool, which } from "../support/needs.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const NEEDS = [FFMPEG, tool("npm")];
const it = itWith(...NEEDS);
const folder = mkdtempSync(`${tmpdir()}/kweight-bundlers-`);
const app = `${folder}/app`;
const bin = (name: string) => `${ROOT}node_modules/.bin/${name}`;
const run = (program: string, args: string[], cwd = app) =>
  execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe", timeout: 300000 });

const CODECS = ["-f wav", "-f flac", "-f mp3", "-f ogg", "-f opus", "-f ipod", "-c:a alac -f ipod", "-f ac3"];
const ENTRIES = ["", "/meter", "/files", "/tags", "/normalize", "/crossfeed", "/web", "/server", "/cli"];

const NODE_APP = `
import { readFileSync } from "node:fs";
import threads from "node:worker_threads";
import { analyzeAlbum } from "@kweight/loudness";
import { scanFiles } from "@kweight/loudness/files";
import { normalize } from "@kweight/loudness/normalize";
let workers = 0;
threads.Worker = class extends threads.Worker {
  constructor(...args) { super(...args); this.once("message", () => workers++); }
};
async function main() {
  const paths = ${JSON.stringify(CODECS.map((_, n) => `public/${n}`))};
  const files = paths.map((path) => readFileSync(path));
  const { album } = await analyzeAlbum(files, { jobs: 2 });
  const scanned = await scanFiles(paths, { album: true, jobs: 2, ffmpeg: false });
  const { report } = await normalize(files[0], { target: -30, format: "mp3" });
  const levels = [album.integrated, scanned.album.integrated];
  console.log(JSON.stringify({ levels, written: report.integrated, workers, require: typeof globalThis.require }));
}
main();`;

const BROWSER_APP = `
import { analyzeAlbum } from "@kweight/loudness";
import "@kweight/loudness/web";
let results = 0;
globalThis.Worker = class extends Worker {
  constructor(...args) { super(...args); this.addEventListener("message", ({ data }) => results += Number(!!data.result?.[0]?.summary)); }
};
globalThis.measure = async () => {
  const files = await Promise.all(${
  JSON.stringify([...CODECS.keys()])
}.map(async (n) => (await fetch("/" + n)).blob()));
  const { album } = await analyzeAlbum(new Array(10).fill(files).flat(), { jobs: 2 });
  return { integrated: album.integrated, results };
};`;

let expected: number;

function inNode(path: string) {
  const { levels, written, workers, require } = JSON.parse(run("node", [path]));
  for (const level of levels) near(level, expected, 1e-9, path);
  near(written, -30, 0.1, path);
  assert.deepEqual([require, existsSync(`${app}/foreign worker ran`)], ["undefined", false], path);
  return workers;
}

async function inChromium(command: string) {
  const { child, exited, printed } = start(
    which("node"),
    [bin("vite"), command, "--host", "127.0.0.1", "--port", "0"],
    { cwd: app },
  );
  const browser = await chromium.launch({
    executablePath: which("chromium"),
    args: ["--disable-background-networking"],
  });
  try {
    const page = await browser.newPage();
    await page.goto((await printed(/http:\/\/127\S+/))[0]);
    await page.waitForFunction("globalThis.measure");
    const { integrated, results } = await page.evaluate("measure()");
    near(integrated, expected, 1e-6, command);
    assert.ok(results > 0, "No worker measured anything.");
  } finally {
    await browser.close();
    child.kill();
    await exited;
  }
}

describe("a packed install", () => {
  before(async () => {
    if (!NEEDS.every((need) => need.met)) return;
    const source = `${folder}/kweight`;
    for (const name of ["package.json", "mod.ts", "src", "server", "scripts", "bin"]) {
      cpSync(ROOT + name, `${source}/${name}`, { recursive: true });
    }
    symlinkSync(`${ROOT}node_modules`, `${source}/node_modules`);
    run("npm", ["pack"], source);
    mkdirSync(`${app}/public`, { recursive: true });
    const files = await Promise.all(CODECS.map((args, n) => ffmpeg(wav(programme(n, 240000, 2)), args)));
    files.forEach((file, n) => writeFileSync(`${app}/public/${n}`, file));
    expected = (await analyzeAlbum(files)).album.integrated!;
    writeFileSync(`${app}/package.json`, '{ "type": "module" }');
    writeFileSync(`${app}/node_app.js`, NODE_APP);
    writeFileSync(`${app}/index.html`, `<script type="module">${BROWSER_APP}</script>`);
    const tarball = readdirSync(source).find((name) => name.endsWith(".tgz"));
    run("npm", ["install", `${source}/${tarball}`, "@types/node@20"]);
  });
  after(() => rmSync(folder, { recursive: true }));

  for (const [format, path] of [["esm", "out/app.mjs"], ["cjs", "out/app.cjs"]]) {
    it(`reads every codec in esbuild's ${format}, and starts no worker of the application's`, () => {
      run(bin("esbuild"), ["node_app.js", "--bundle", "--platform=node", `--format=${format}`, `--outfile=${path}`]);
      writeFileSync(`${app}/out/worker.js`, 'import fs from "node:fs"; fs.writeFileSync("foreign worker ran", "");');
      assert.equal(inNode(path), 0);
    });
  }

  it("uses its workers in esbuild's esm, when they are bundled beside it", () => {
    const workers = ["kweight_worker=@kweight/loudness/worker", "kweight_file_worker=@kweight/loudness/files/worker"];
    run(bin("esbuild"), ["node_app.js", ...workers, "--bundle", "--platform=node", "--format=esm", "--outdir=both"]);
    assert.equal(inNode("both/node_app.js"), 3);
  });

  itWith(...NEEDS, CHROMIUM)("uses its workers in Vite's build", async () => {
    run("node", [bin("vite"), "build"]);
    await inChromium("preview");
  });

  itWith(...NEEDS, CHROMIUM)("uses its workers in Vite's dev server", () => inChromium("dev"));

  itWith(...NEEDS, CHROMIUM)("uses them as JSR builds them, which is module by module", async () => {
    const starter = `${app}/node_modules/@kweight/loudness/dist/src/batch/threads/library_worker.js`;
    writeFileSync(starter, readFileSync(starter, "utf8").replace("kweight_web_worker", "kweight_worker"));
    rmSync(`${app}/node_modules/.vite`, { recursive: true, force: true });
    await inChromium("dev");
  });

  it("has types that pass tsc, with the DOM and without", () => {
    for (const [n, entry] of ENTRIES.entries()) {
      writeFileSync(`${app}/entry${n}.ts`, `export * as all from "@kweight/loudness${entry}";`);
    }
    writeFileSync(
      `${app}/user.ts`,
      `import { analyze, type AnalyzeOptions } from "@kweight/loudness";
      const level: number | null = (await analyze(new Uint8Array(0))).integrated;
      // @ts-expect-error
      const options: AnalyzeOptions = { gpu: level };`,
    );
    writeFileSync(
      `${app}/page.ts`,
      `import { analyze } from "@kweight/loudness";
      import { createCrossfeedNode } from "@kweight/loudness/crossfeed";
      declare const device: GPUDevice, context: AudioContext;
      for (const gpu of [navigator.gpu, device]) analyze(new Blob(), { gpu });
      (await createCrossfeedNode(context)).connect(context.destination);
      // @ts-expect-error
      createCrossfeedNode(device);`,
    );
    const entries = ENTRIES.map((_, n) => `entry${n}.ts`);
    const withoutWeb = entries.filter((_, n) => ENTRIES[n] !== "/web");
    for (
      const args of [
        ["--types", "node", "--lib", "es2022", "user.ts", ...withoutWeb],
        ["--types", "node", "--lib", "es2022", ...entries],
        ["--types", "node", "--lib", "es2022,dom", "user.ts", "page.ts", ...withoutWeb],
        ["--lib", "es2022,dom", "user.ts", "page.ts", ...entries],
      ]
    ) {
      const flags = ["--noEmit", "--strict", "--module", "nodenext", ...args];
      assert.equal(spawnSync(bin("tsc"), flags, { cwd: app, encoding: "utf8" }).stdout, "", args.join(" "));
    }
  });
});
