import { spawn, spawnSync } from "node:child_process";
import { ROOT } from "./needs.ts";

export const DENO = Deno.execPath();
export const CLI = `${ROOT}src/cli/mod.ts`;

/** Runs the command from its source. */
export function kweight(args: string[], { permissions = ["-A"], ...options } = {}) {
  const config = ["--config", `${ROOT}deno.json`, "--no-prompt"];
  const { status, stdout, stderr } = spawnSync(DENO, ["run", ...config, ...permissions, CLI, ...args], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    ...options,
  });
  return { status, stdout, stderr, json: () => JSON.parse(stdout) };
}

/** Starts a program, and lets a test wait for what it prints. */
export function start(program: string, args: string[], options = {}) {
  const child = spawn(program, args, options);
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].on("data", (text) => {
      output[name] += text;
    });
  }
  child.stdin.on("error", () => {});
  const exited = new Promise<number | null>((resolve) => child.on("close", resolve));
  const printed = (pattern: RegExp) =>
    eventually(() => pattern.exec(output.stdout + output.stderr), () => `${pattern} in ${JSON.stringify(output)}`);
  return { child, output, exited, printed };
}

/** Waits until `probe` gives something. The limit only keeps a failure from hanging. */
export async function eventually<T>(probe: () => T | Promise<T>, what = () => String(probe)) {
  for (let tries = 0; tries < 3000; tries++) {
    const found = await probe();
    if (found) return found;
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  throw new Error(`Gave up waiting for ${what()}`);
}
