import assert from "node:assert/strict";
import { linkSync, readdirSync, readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { createApp } from "../../server/mod.ts";
import { failure } from "../support/assert.ts";
import { kweight } from "../support/command.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith, ROOT } from "../support/needs.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const file = wav(programme(1, 48000, 1));

describe("a message that advises an option", () => {
  itWith(FFMPEG)("names it as the library, the command, the server or the caller does", async () => {
    const threeMono = await ffmpeg(file, "-map 0 -map 0 -map 0 -c:a pcm_s16le -f matroska");
    assert.match((await analyze(threeMono)).warnings[0], /the streams option set to \[1,2\].*the channels option\./);
    const { warnings } = await analyze(threeMono, { optionNames: { streams: "Tracks" } });
    assert.match(warnings[0], /with Tracks 1,2.*the channels option\./);
    const answer = await createApp().request("/v1/analyze", { method: "POST", body: threeMono });
    assert.match((await answer.json()).warnings[0], /the parameter streams 1,2/);
    await inFolder((cwd) => {
      const { tracks } = kweight(["--json", "--jobs", "2", "a.mka", "a.mka"], { cwd }).json();
      for (const track of tracks) assert.match(track.warnings[0], /--streams 1,2.*--channels\./);
    }, { "a.mka": threeMono });
  });

  it("names a flag when the command tags or normalises", () =>
    inFolder((cwd) => {
      linkSync(`${cwd}/A/1.wav`, `${cwd}/link.wav`);
      const advice = {
        "tag A": /--split-links/,
        "tag B": /--force/,
        "normalize --target -30 -o link.wav B/whole.wav": /--force/,
        "normalize --target -1 -o out.wav A/1.wav": /--limit/,
      };
      for (const [line, flag] of Object.entries(advice)) {
        assert.match(kweight(line.split(" "), { cwd }).stderr, flag, line);
      }
    }, { "A/1.wav": file, "B/cut.wav": file.subarray(0, file.length - 999), "B/whole.wav": file }));

  it("is refused a name that is no text", () =>
    assert.rejects(analyze(file, { optionNames: { select: () => "" } }), failure("invalid-option")));

  it("holds no flag of the command's, anywhere in the library", () => {
    const flags = readFileSync(`${ROOT}src/cli/flags.ts`, "utf8").match(/(?<=")--[a-z-]+(?=",)/g);
    assert.ok(flags.includes("--limit"));
    const isOfLibrary = (name: string) => name.endsWith(".ts") && !/^(cli|generated)/.test(name);
    for (const name of readdirSync(`${ROOT}src`, { recursive: true }).filter(isOfLibrary)) {
      const code = readFileSync(`${ROOT}src/${name}`, "utf8").replace(/\/\*\*.*?\*\//gs, "");
      assert.deepEqual(flags.filter((flag) => code.includes(` ${flag}`)), [], name);
    }
  });
});
