/** Makes a single-file command, at build/kweight or at the path given. `DENORT_BIN` can name the runtime to build on. */

import { bundle } from "./bundle.ts";

const [output = "build/kweight"] = Deno.args;

// Bundled first, since `deno compile` would otherwise embed all of node_modules.
const folder = await Deno.makeTempDir();
try {
  for (const name of ["mod", "worker"]) {
    await Deno.writeTextFile(
      `${folder}/${name}.js`,
      await bundle(`src/cli/${name}.ts`, {
        platform: "neutral",
        mainFields: ["browser", "module", "main"],
        external: ["node:*", "http", "http2", "stream", "crypto"],
      }),
    );
  }
  const permissions = ["--allow-read", "--allow-write", "--allow-net", "--allow-env", "--allow-run"];
  const args = [
    "compile",
    "--no-config",
    "--no-check",
    ...permissions,
    "--include",
    `${folder}/worker.js`,
    "-o",
    output,
    `${folder}/mod.js`,
  ];
  Deno.exitCode = (await new Deno.Command(Deno.execPath(), { args }).spawn().status).code;
} finally {
  await Deno.remove(folder, { recursive: true });
}
