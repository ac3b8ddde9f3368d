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

const BYTES = "formats/bytes";
const CODECS = "formats/codecs";
const CONTAINERS = "formats/containers";
const FORMATS = ["io", "formats", BYTES, CODECS, CONTAINERS];

/** What each folder may import, beside itself, the generated modules and the files at the top of src/. */
const MAY_IMPORT = {
  standard: [],
  crossfeed: [],
  io: ["batch", "analysis"],
  [BYTES]: ["standard", "io"],
  [CODECS]: ["standard", "io", BYTES],
  [CONTAINERS]: ["standard", "io", BYTES, CODECS],
  formats: ["standard", ...FORMATS],
  loudness: ["standard"],
  delivery: ["loudness"],
  meter: ["standard", "loudness", "delivery"],
  gpu: ["standard", "loudness"],
  display: ["loudness", "delivery"],
  dialogue: ["standard", "loudness", CODECS],
  analysis: ["standard", "loudness", "delivery", "meter", "gpu", "dialogue", ...FORMATS],
  batch: ["loudness", "gpu", "analysis", ...FORMATS],
  tags: ["standard", "loudness", "batch", ...FORMATS],
  normalize: ["standard", "loudness", "delivery", "meter", "batch", "tags", ...FORMATS],
  benchmark: ["loudness", "gpu", "batch", "normalize"],
  files: ["standard", "loudness", "delivery", "batch", "tags", "normalize", "display", ...FORMATS],
  web: ["standard", "loudness", "delivery", "meter", "display"],
  cli: [
    "standard",
    "loudness",
    "delivery",
    "meter",
    "dialogue",
    "batch",
    "tags",
    "normalize",
    "benchmark",
    "files",
    "display",
    "server",
    ...FORMATS,
  ],
};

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

/** The deepest folder of `MAY_IMPORT` that holds `path`, or else the first part of it. */
function layerOf(path: string) {
  const name = path.replace(/^src\//, "");
  return [BYTES, CODECS, CONTAINERS].find((layer) => name.startsWith(`${layer}/`)) ?? name.split("/")[0];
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
      assert.ok(isShared || layer in MAY_IMPORT, `${path} is in a folder that has no rule`);
      for (const imported of importsOf(path)) {
        const other = layerOf(imported);
        const allowed = [layer, "generated", ...MAY_IMPORT[layer] ?? []];
        assert.ok(other.endsWith(".ts") || allowed.includes(other), `${path} imports ${imported}`);
      }
    }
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
