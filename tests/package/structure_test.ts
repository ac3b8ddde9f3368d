import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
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

/** What each folder may import, beside itself, the generated modules and the files at the top of src/. */
const MAY_IMPORT = {
  standard: [],
  crossfeed: [],
  formats: ["standard"],
  loudness: ["standard"],
  delivery: ["loudness"],
  meter: ["standard", "loudness", "delivery"],
  gpu: ["standard", "loudness"],
  display: ["loudness", "delivery"],
  batch: ["standard", "loudness", "meter", "gpu", "formats"],
  web: ["standard", "loudness", "delivery", "meter", "display"],
  files: ["loudness", "delivery", "formats", "batch", "display"],
  cli: ["files", "standard", "loudness", "delivery", "meter", "formats", "batch", "display", "server"],
};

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
    for (const [layer, allowed] of Object.entries(MAY_IMPORT)) {
      for (
        const name of readdirSync(`${ROOT}src/${layer}`, { recursive: true }).filter((name) => name.endsWith(".ts"))
      ) {
        const path = `src/${layer}/${name}`;
        for (const [, specifier] of read(path).matchAll(/(?:from |import\()"(\.[^"]+)"/g)) {
          const [first] = join(dirname(path), specifier).replace("src/", "").split("/");
          assert.ok(
            first.endsWith(".ts") || [layer, "generated", ...allowed].includes(first),
            `${path} imports ${specifier}`,
          );
        }
      }
    }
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
