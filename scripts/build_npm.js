/** Writes dist/ for the npm package. It is plain JavaScript because npm runs it, with Node, in `prepare`. */

import { execSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
execSync("tsc -p scripts/tsconfig.npm.json", { stdio: ["ignore", 2, 2] });

for (const name of readdirSync("dist", { recursive: true }).filter((name) => name.endsWith(".d.ts"))) {
  const text = readFileSync(`dist/${name}`, "utf8").replace(/(from "\.[^"]*)\.ts"/g, '$1.js"');
  // Deno and browsers have WebGPU's types; Node and Bun do not.
  const reference = /\bGPUDevice\b/.test(text) ? '/// <reference types="@webgpu/types" />\n' : "";
  writeFileSync(`dist/${name}`, reference + text);
}
