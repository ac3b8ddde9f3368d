import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, it } from "node:test";
import { gzipSync } from "node:zlib";
import { bundle } from "../../scripts/bundle.ts";
import { DENO } from "../support/command.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith, ROOT } from "../support/needs.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const read = (path: string) => readFileSync(ROOT + path, "utf8");

/** The folders that each folder imports, beside itself and what those may import. Any may use the files atop src/. */
const IMPORTS = {
  "standard": [],
  "crossfeed": [],
  "io": [],
  "formats/bytes": ["standard", "io"],
  "formats/codecs": ["formats/bytes"],
  "formats/containers": ["formats/codecs"],
  "formats": ["formats/containers"],
  "loudness": ["standard"],
  "delivery": ["loudness"],
  "meter": ["delivery"],
  "gpu": ["loudness"],
  "display": ["delivery"],
  "dialogue": ["loudness", "formats/codecs"],
  "analysis": ["meter", "gpu", "dialogue", "formats"],
  "batch": ["analysis"],
  "tags": ["formats"],
  "normalize": ["analysis", "tags"],
  "benchmark": ["batch", "normalize"],
  "files/system": ["normalize", "display"],
  "files/ffmpeg": ["files/system"],
  "files/cue": ["files/system"],
  "files/scan": ["batch", "files/ffmpeg", "files/cue"],
  "files/tag": ["files/scan"],
  "files/normalize": ["files/scan"],
  "files": ["files/tag", "files/normalize"],
  "web": ["meter", "display"],
  "server": [],
  "cli": ["files", "benchmark", "server"],
};

const mayImport = (layer: string) => [layer, ...(IMPORTS[layer] ?? []).flatMap(mayImport)];

const sourcesIn = (folder: string) =>
  readdirSync(ROOT + folder, { recursive: true }).filter((name) => /\.(ts|js|wgsl)$/.test(name))
    .map((name) => `${folder}/${name}`);

/** The files that `path` imports. */
const importsOf = (path: string) =>
  Array.from(read(path).matchAll(/(?:from |import ?\(?)"(\.[^"]+)"/g), ([, name]) => join(dirname(path), name));

/** The files that `path` imports, or names in order to bundle, compile or start them. */
function referencesOf(path: string) {
  const code = read(path);
  const named = Array.from(
    code.matchAll(/"((?:src|server|assembly|shaders|tests)\/[\w/]+\.(?:ts|wgsl))"/g),
    ([, name]) => name,
  );
  return [...importsOf(path), ...named].filter((name) => existsSync(ROOT + name));
}

/** The deepest folder of `IMPORTS` that holds `path`, or else the first part of it. */
function layerOf(path: string) {
  const name = path.replace(/^src\//, "");
  return Object.keys(IMPORTS).find((layer) => name.startsWith(`${layer}/`)) ?? name.split("/")[0];
}

describe("the project", () => {
  it("says the same in deno.json and package.json", () => {
    const [deno, npm] = ["deno.json", "package.json"].map((name) => JSON.parse(read(name)));
    for (const field of ["name", "version", "license"]) assert.equal(npm[field], deno[field]);
    const built = (source: string, extension: string) => source.replace(/^\.(.*)\.ts$/, `./dist$1${extension}`);
    const exports = Object.entries(deno.exports).map((
      [name, bun],
    ) => [name, { bun, types: built(bun, ".d.ts"), default: built(bun, ".js") }]);
    assert.deepEqual(npm.exports, Object.fromEntries(exports));
  });

  it("has imports that point one way", () => {
    for (const path of sourcesIn("src")) {
      const layer = layerOf(path);
      const isShared = layer.endsWith(".ts") || layer === "generated";
      assert.ok(isShared || layer in IMPORTS, `${path} is in a folder that has no rule`);
      for (const imported of importsOf(path)) {
        const other = layerOf(imported);
        const allowed = ["generated", ...mayImport(layer)];
        assert.ok(other.endsWith(".ts") || allowed.includes(other), `${path} imports ${imported}`);
      }
    }
  });

  it("has no file that imports itself through others, even for a type", () => {
    const checked = new Set();
    function follow(chain: string[]) {
      const path = chain.at(-1);
      assert.equal(chain.indexOf(path), chain.length - 1, chain.join(" imports "));
      if (checked.has(path)) return;
      for (const imported of importsOf(path).filter((name) => !name.includes("generated"))) {
        follow([...chain, imported]);
      }
      checked.add(path);
    }
    for (const path of ["src", "server"].flatMap(sourcesIn).filter((name) => !name.includes("generated"))) {
      follow([path]);
    }
  });

  it("has nothing loose in src/files but its entry", () => {
    assert.deepEqual(readdirSync(`${ROOT}src/files`).filter((name) => name.endsWith(".ts")), ["mod.ts"]);
  });

  it("has quick tests from every folder of tests", () => {
    const { command } = JSON.parse(read("deno.json")).tasks["test:quick"];
    const quick = command.match(/tests\/\S+/g).flatMap((path) => path.endsWith(".ts") ? path : sourcesIn(path));
    const untested = readdirSync(`${ROOT}tests`).filter((name) =>
      !quick.some((path) => path.startsWith(`tests/${name}/`))
    );
    assert.deepEqual(untested, ["support"]);
  });

  it("has no source file that no entry, script or test reaches", () => {
    const entries = Object.values(JSON.parse(read("deno.json")).exports).map((path) => join(path));
    const tests = sourcesIn("tests").filter((path) => path.endsWith("_test.ts"));
    const reached = new Set([...entries, ...tests, ...["server/entries", "scripts", "bench"].flatMap(sourcesIn)]);
    for (const path of reached) referencesOf(path).forEach((other) => reached.add(other));
    const sources = ["src", "server", "assembly", "shaders", "tests"].flatMap(sourcesIn);
    assert.deepEqual(sources.filter((path) => !reached.has(path)), []);
  });

  it("has a /meter of under 15 kB gzipped, with no decoder, GPU or server code", async () => {
    const code = await bundle(`${ROOT}src/meter/mod.ts`);
    assert.ok(gzipSync(code).length < 15000, `${gzipSync(code).length} bytes`);
    assert.doesNotMatch(code, /fLaC|requestAdapter|openapi|import\(/);
  });

  itWith(FFMPEG)("measures bytes in Deno with no permission, and asks for none", async () => {
    const source = wav(programme(1, 48000, 2));
    const files = await Promise.all(
      ["-f wav", "-f flac", "-f mp3", "-f ogg", "-f opus", "-f ipod"].map((args) => ffmpeg(source, args)),
    );
    const program = `import { analyzeAlbum } from "@kweight/loudness";
      const files = ${
      JSON.stringify(files.map((file) => Buffer.from(file).toString("base64")))
    }.map((text) => Uint8Array.fromBase64(text));
      console.log((await analyzeAlbum(files, { jobs: 2 })).album.duration);`;
    // Every request for a permission is logged, whether or not it is granted.
    const env = { NO_COLOR: "1", DENO_AUDIT_PERMISSIONS: "/dev/stderr" };
    const { stdout, stderr } = await inFolder((folder) => {
      writeFileSync(`${folder}/user.js`, program);
      return new Deno.Command(DENO, { args: ["run", "--config", `${ROOT}deno.json`, `${folder}/user.js`], env })
        .output();
    });
    assert.deepEqual([stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)), ["6\n", ""]);
  });
});
