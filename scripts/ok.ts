/** Every check but the tests. It runs them all, and fails if any does. */

const entries = Object.values<string>(JSON.parse(Deno.readTextFileSync("deno.json")).exports);
const deno = Deno.execPath();

const CHECKS: string[][] = [
  [deno, "fmt", "--check"],
  [deno, "lint"],
  [
    deno,
    "check",
    "--quiet",
    "mod.ts",
    "src",
    "scripts",
    "server/*.ts",
    "server/page",
    "server/entries/deno.ts",
    "server/entries/cloudflare.ts",
  ],
  ["node_modules/.bin/tsc", "-p", "scripts/tsconfig.bun.json"],
  [deno, "doc", "--lint", ...entries],
  [deno, "run", "-A", "scripts/build.ts", "--check"],
  [deno, "publish", "--dry-run", "--allow-dirty", "--quiet"],
];

for (const [command, ...args] of CHECKS) {
  const { success } = await new Deno.Command(command, { args }).spawn().status;
  console.log(`${success ? "ok    " : "FAILED"} ${command.split("/").at(-1)} ${args.join(" ")}`);
  if (!success) Deno.exitCode = 1;
}
