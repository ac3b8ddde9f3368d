/** Split mono files as one programme. */

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { scanFiles } from "../../src/files/mod.ts";
import { failure, sameLevels } from "../support/assert.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { programme, streamOf } from "../support/signals.ts";
import { broadcastWav, wav } from "../support/wav.ts";

const SURROUND = ["L", "R", "C", "LFE", "Ls", "Rs"];
const planes = programme(3, 2 * 48000, 6);
const mono = (channel: number) => wav([planes[channel]], 48000, "s24");
const expected = (count: number) => analyze(wav(planes.slice(0, count), 48000, "s24"));
const filesNamed = (names: string[]) => Object.fromEntries(names.map((name, channel) => [name, mono(channel)]));
const mix = filesNamed(SURROUND.map((position) => `Mix.${position}.wav`));

/** The results for a folder that holds `files`; or for those of them that are `named`. */
function joined(files: Record<string, Uint8Array>, options = {}, named?: string[]) {
  return inFolder(async (folder) => {
    const { tracks } = await scanFiles(named?.map((name) => `${folder}/${name}`) ?? folder, { join: true, ...options });
    return tracks.map((track) => ({ ...track, file: track.file.slice(folder.length + 1) }));
  }, files);
}

describe("joining mono files", () => {
  it("takes positions from the ends of names, as workstations write them", async () => {
    const spellings = [
      SURROUND.map((position) => `Mix.${position}.wav`),
      SURROUND.map((position) => `Mix 5.1_${position.toUpperCase()}.WAV`),
      ["L", "R", "C", "Lf", "Lsr", "Rsr"].map((position) => `Mix (${position}).wav`),
      SURROUND.map((position, n) => `${6 - n} Mix ${position}.wav`),
      ["Left", "Right", "Center", "LFE", "Left Surround", "Right Surround"].map((position) => `${position}.wav`),
    ];
    for (const names of spellings) {
      const files = filesNamed(names);
      for (const [track, ...others] of [await joined(files), await joined(files, {}, names.toSorted())]) {
        assert.deepEqual([track.channels, track.warnings, others], [SURROUND, [], []], track.error?.message);
        sameLevels(track, await expected(6), 1e-6, names[0]);
      }
    }
    const [downmix] = await joined(filesNamed(["Mix.Lt.wav", "Mix.Rt.wav"]));
    assert.deepEqual([downmix.file, downmix.files.length, downmix.channels], ["Mix.*.wav", 2, ["L", "R"]]);
  });

  it("takes them from channels, for files in the order given or with numbers, and never by the alphabet", async () => {
    const words = ["one", "two", "three", "four", "five", "six"].map((word) => `${word}.wav`);
    const options = { channels: "5.1" };
    const numbered = filesNamed(SURROUND.map((_, n) => `Mix_${n + 7}.wav`));
    const tracks = [
      await joined(filesNamed(words), options, words),
      await joined(numbered, options),
      await joined(mix, options),
    ];
    for (const [track] of tracks) sameLevels(track, await expected(6), 1e-6, track.error?.message);
    assert.match((await joined(filesNamed(words), options))[0].error.message, /order of the channels is not known/);
    assert.match((await joined(mix, options, Object.keys(mix).sort()))[0].error.message, /give the order C L LFE/);
    assert.match((await joined(numbered))[0].error.message, /Mix_7.wav.* does not end with a position/);
  });

  it("measures each set of a folder, and what is in none", async () => {
    const tracks = await joined({
      ...mix,
      ...filesNamed(["M&E_L.wav", "M&E_R.wav", "Slate.wav"]),
      "notes.txt": "text",
    });
    assert.deepEqual(tracks.map(({ file, channels }) => [file, channels.length]), [["M&E_*.wav", 2], ["Mix.*.wav", 6], [
      "Slate.wav",
      1,
    ]]);
  });

  it("says which file differs, or which position is missing or doubled", async () => {
    const without = (name: string) => Object.fromEntries(Object.entries(mix).filter(([other]) => other !== name));
    const faults = [
      [{ ...mix, "Mix.C.wav": wav([planes[2]], 44100) }, /rate: "Mix.C.wav" has 44100 Hz, and "Mix.L.wav" has 48000/],
      [{ ...mix, "Mix.L.wav": wav([planes[0].subarray(1)]) }, /length: "Mix.L.wav" has 95999 samples, and "Mix.R.wav"/],
      [{ ...mix, "Mix.Rs.wav": broadcastWav([planes[5]], 48000) }, /start time: "Mix.Rs.wav" has 00:00:01.0/],
      [{ ...mix, "Mix.R.wav": wav(planes.slice(0, 2)) }, /"Mix.R.wav": It has 2 channels/],
      [{ ...mix, "Mix.R.wav": new Uint8Array(0) }, /"Mix.R.wav": .*empty/],
      [{ ...mix, "Mix.Left.wav": mono(0) }, /Both "Mix.L.wav" and "Mix.Left.wav" are named as L/],
      [without("Mix.Rs.wav"), /no file for Rs/],
      [without("Mix.C.wav"), /no file for C/],
    ] as const;
    for (const [files, message] of faults) assert.match((await joined(files))[0].error.message, message);
    assert.match((await joined(without("Mix.LFE.wav")))[0].warnings[0], /no file for the LFE/);
    assert.match((await joined(mix, {}, ["Mix.L.wav", "Gone.R.wav"]))[0].error.message, /"Gone.R.wav": /);
  });

  itWith(FFMPEG)("takes any format, and finds a difference in length or a loss only at the end", async () => {
    const [left, right] = [await ffmpeg(mono(0), "-f flac"), await ffmpeg(mono(1), "-c:a pcm_s24be -f aiff")];
    sameLevels((await joined({ "a.L.flac": left, "a.R.aif": right }))[0], await expected(2), 1e-6);
    const [short] = await joined({ "a.L.flac": await ffmpeg(mono(0), "-t 1 -f flac"), "a.R.aif": right });
    assert.match(short.error.message, /differ in length.*96000 samples.*48000 samples/);
    const cut = [0, 1].map((channel) => streamOf(mono(channel).subarray(0, 150044)));
    const report = await analyze(cut, { join: true, channels: "stereo" });
    assert.deepEqual([report.complete, /"source 1": .*cut short/.test(report.warnings[0])], [false, true]);
  });

  it("is open to the library, with the files' timecode", async () => {
    const files = ["R", "L"].map((position, n) =>
      new File([broadcastWav([planes[1 - n]], 48000 * 35999)], `a.${position}.wav`)
    );
    const report = await analyze(files, { join: true, start: "10:00:00:00" });
    sameLevels(report, await analyze(wav(planes.slice(0, 2), 48000, "s24"), { start: 1 }), 1e-6);
    await assert.rejects(analyze(files, { join: true, streams: [1] }), failure("invalid-option", /streams/));
  });

  it("is advised once by a scan that meets such sets, and not for music", async () => {
    const files = {
      ...mix,
      ...filesNamed(["b/Other_L.wav", "b/Other_R.wav", "c/Sonata in C.wav", "c/Sonata in A.wav"]),
    };
    await inFolder(async (folder) => {
      for (const options of [{}, { albums: true }]) {
        const warnings = (await scanFiles(folder, options)).tracks.flatMap((track) => track.warnings);
        assert.equal(warnings.length, 1);
        assert.match(warnings[0], /look like the channels of one programme.*the join option/);
      }
      assert.deepEqual((await scanFiles(`${folder}/c`)).tracks.flatMap((track) => track.warnings), []);
    }, files);
  });
});
