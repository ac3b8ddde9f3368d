/** Makes a single-file command at build/kweight. `deno compile` downloads its runtime, unless DENORT_BIN names one. */

import { bundle } from "./bundle.ts";

/** Writes the command as mod.js and its workers. From its source, `deno compile` would embed all of node_modules. */
export async function bundleCommand(folder: string): Promise<void> {
  await Deno.mkdir(folder, { recursive: true });
  const alias = Object.fromEntries(["http", "http2", "stream", "crypto"].map((name) => [name, `node:${name}`]));
  for (
    const [name, entry] of Object.entries({
      mod: "src/cli/mod.ts",
      kweight_file_worker: "src/files/scan/kweight_file_worker.ts",
      kweight_normalize_worker: "src/files/normalize/kweight_normalize_worker.ts",
    })
  ) {
    const code = await bundle(entry, { alias, external: ["node:*"] });
    await Deno.writeTextFile(`${folder}/${name}.js`, code);
  }
}

if (import.meta.main) {
  const folder = await Deno.makeTempDir();
  await bundleCommand(folder);
  const permissions = ["read", "write", "net", "env", "run", "sys"].map((name) => `--allow-${name}`);
  const args = [
    "compile",
    "--no-check",
    ...permissions,
    "--include",
    "kweight_file_worker.js",
    "--include",
    "kweight_normalize_worker.js",
    "-o",
    `${Deno.cwd()}/build/kweight`,
    "mod.js",
  ];
  Deno.exitCode = (await new Deno.Command(Deno.execPath(), { args, cwd: folder }).spawn().status).code;
  await Deno.remove(folder, { recursive: true });
}
