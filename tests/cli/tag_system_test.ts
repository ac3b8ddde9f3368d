/** `kweight tag` as a user who is not root, and on systems that have other tools. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import process from "node:process";
import { describe } from "node:test";
import { kweight } from "../support/command.ts";
import { inFolder } from "../support/encode.ts";
import { itWith, tool, which } from "../support/needs.ts";
import { at, gainsIn } from "../support/tagging.ts";

const NOBODY = 65534;
const OTHER_USER = 1234;
const SHARED_GROUP = 5678;
const IS_ROOT = { name: "root, to act as other users", met: process.getuid() === 0 };

describe("kweight tag, among the files of other users", () => {
  /** The owner, the group and the mode of a folder and of its file; and what refuses it, without and with the flag. */
  const CASES = {
    "group": [[OTHER_USER, SHARED_GROUP, 0o775], [OTHER_USER, SHARED_GROUP, 0o664], /--take-ownership/, undefined],
    "foreign group": [[NOBODY, NOBODY, 0o755], [NOBODY, 4321, 0o644], /group cannot/, /group cannot/],
    "folder's group": [[NOBODY, 4321, 0o2755], [NOBODY, 4321, 0o644], undefined, undefined],
    "read-only file": [[NOBODY, NOBODY, 0o755], [NOBODY, NOBODY, 0o444], /denied/, /denied/],
    "read-only folder": [[OTHER_USER, SHARED_GROUP, 0o755], [NOBODY, NOBODY, 0o644], /denied/, /denied/],
    "sticky": [[OTHER_USER, SHARED_GROUP, 0o1775], [OTHER_USER, SHARED_GROUP, 0o664], /owner/, /not permit/],
  };
  const files = Object.fromEntries(Object.keys(CASES).map((name) => [`library/${name}/1.wav`, at(-10)]));

  itWith(IS_ROOT, tool("setpriv"))(
    "foresees each refusal in a dry run, and takes ownership only if told to",
    () =>
      inFolder((folder) => {
        fs.chownSync(folder, NOBODY, NOBODY);
        for (const [name, [ofFolder, ofFile]] of Object.entries(CASES)) {
          for (const [path, [uid, gid, mode]] of [[name, ofFolder], [`${name}/1.wav`, ofFile]]) {
            fs.chownSync(`${folder}/library/${path}`, uid, gid);
            fs.chmodSync(`${folder}/library/${path}`, mode);
          }
        }
        // The user may read anything, since the checkout may be in a private folder.
        const mayRead = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"];
        const under = ["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, `--groups=${SHARED_GROUP}`, ...mayRead];
        const env = { ...process.env, HOME: folder, DENO_DIR: `${folder}/cache` };
        const run = (...flags: string[]) =>
          kweight(["tag", "--json", ...flags, `${folder}/library`], { under, env }).json();
        for (const [column, flags] of [[2, []], [3, ["--take-ownership"]]]) {
          const foreseen = run("--dry-run", ...flags);
          const done = run(...flags);
          assert.deepEqual({ ...foreseen, dryRun: false }, done);
          for (const { file, error } of done.tracks) {
            const refusal = CASES[file.split("/").at(-2)][column];
            if (refusal) assert.match(error.message, refusal, file);
            else assert.equal(error, undefined, file);
          }
        }
        const { uid, gid, mode } = fs.statSync(`${folder}/library/group/1.wav`);
        assert.deepEqual([uid, gid, mode & 0o7777], [NOBODY, SHARED_GROUP, 0o664]);
      }, files),
  );
});

describe("extended attributes", () => {
  const needs = [tool("setfattr"), tool("sh")];
  const files = { "A/1.wav": at(-10), "A/2.wav": at(-16), "B/1.wav": at(-10) };

  /** Runs the command with `script` as its only `cp`, or with none. */
  function runWith(folder: string, script: string | undefined, args: string[]) {
    execFileSync("setfattr", ["-n", "user.rating", "-v", "five", `${folder}/A/1.wav`]);
    if (script) fs.writeFileSync(`${folder}/cp`, `#!${which("sh")}\n${script}\n`, { mode: 0o755 });
    return kweight(args, { cwd: folder, env: { ...process.env, PATH: folder } });
  }

  itWith(...needs)("are kept with a cp that has only the flags of macOS's", async () => {
    const macos = `[ "$1" = -p ] || { echo "usage: cp [-R [-H | -L | -P]] [-fi | -n] [-aclpsvXx] a b" >&2; exit 64; }
      exec ${which("cp")} --preserve=all "$@"`;
    await inFolder(async (folder) => {
      const rating = () =>
        String(execFileSync("getfattr", ["--only-values", "-n", "user.rating", "A/1.wav"], { cwd: folder }));
      for (const line of ["normalize --target -20 --bits 16 --force -o A/1.wav B/1.wav", "tag A"]) {
        const { status, stderr } = runWith(folder, macos, line.split(" "));
        assert.deepEqual([status, stderr, rating()], [0, "", "five"], line);
      }
      assert.equal((await gainsIn(`${folder}/A/1.wav`)).trackGain, 2);
      assert.ok(fs.statSync(`${folder}/A/1.wav`).size < 0.6 * at(-10).length);
    }, files);
  });

  itWith(...needs)("are warned of once if there is no cp that can keep them", async () => {
    for (const script of [undefined, "echo BusyBox >&2; exit 1", '[ "$1" = --version ]']) {
      await inFolder((folder) => {
        const { status, stderr } = runWith(folder, script, ["tag", "A", "B"]);
        assert.deepEqual([status, stderr.match(/extended attributes/g).length], [0, 1], script);
      }, files);
    }
  });
});
