import { build, type BuildOptions } from "esbuild";

/** Bundles a module for a browser or a Worker, minified. */
export async function bundle(entry: string, options: BuildOptions = {}): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
    // The codec libraries keep their WebAssembly in strings, which escapes would triple.
    charset: "utf8",
    // deno.json and a tsconfig.json of the caller's must not change what is generated.
    tsconfigRaw: {},
    ...options,
    write: false,
  });
  return outputFiles[0].text;
}
