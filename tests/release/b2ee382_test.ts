/**
 * What commit b2ee382 offered, which every later release must offer too. Add to the product freely, but take nothing
 * out of these lists. The files in b2ee382/ were written by that commit.
 */

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { describe, it } from "node:test";
import { analyze, check, combine } from "../../mod.ts";
import { createApp } from "../../server/mod.ts";
import { kweight } from "../support/command.ts";
import { inFolder } from "../support/encode.ts";
import { ROOT } from "../support/needs.ts";
import { assertExports, assertKeeps, assertMeasuresAs, pathOfEntry, storedBy, words } from "../support/release.ts";
import { tone } from "../support/signals.ts";
import { pcm, wav } from "../support/wav.ts";

const stored = storedBy("b2ee382");

const METER = {
  values: "LoudnessError check combine targets designKWeighting dbToLinear linearToDb lufsToPower powerToLufs Meter",
  types: `ErrorCode RuleCheck Verdict GatedLevels Timeline Levels Peaks Report MeasureOptions Summary Target TargetName
    Channels WeightOptions Biquad KWeighting KernelChoice Snapshot MeterOptions SampleArray`,
};
const EXPORTS = {
  ".": {
    values: `${METER.values} analyze analyzeAlbum preloadDecoders registerDecoder`,
    types: `${METER.types} AlbumReport AnalyzeOptions FileOptions Progress AudioBufferLike Source CodecConfig Decoder
      DecoderFactory PlanarAudio RawFormat`,
  },
  "./meter": METER,
  "./crossfeed": {
    values: "LoudnessError crossfeedCallback crossfeedChunks crossfeedStream Crossfeed presets createCrossfeedNode",
    types: `ErrorCode StereoChunk CrossfeedOptions Packed24 CrossfeedSamples CrossfeedLevel LevelOptions PresetName
      CrossfeedNode`,
  },
  "./web": {
    values: "attachMeter mediaGraph LoudnessMeterElement",
    types: "AttachOptions LiveMeter LiveSource MediaGraph Reading",
  },
  "./server": { values: "createApp preloadDecoders", types: "AppOptions Limits" },
  "./cli": { values: "main run", types: "" },
};
const MEMBERS = [
  [".", "Meter", "paused pushInterleaved pushPlanar snapshot report pause resume reset"],
  [
    "./crossfeed",
    "Crossfeed",
    "sampleRate cutoff feed delay setLevel clear processInterleaved processPlanar processFrame",
  ],
  ["./web", "LoudnessMeterElement", "reading target attach detach pause resume reset"],
];
const PRESETS =
  "ebu-r128 ebu-r128-live ebu-r128-s1 atsc-a85 apple-podcasts spotify youtube apple-music cinema replaygain";
const CSV_COLUMNS = `file kind status integrated range truePeak samplePeak maxMomentary maxShortTerm duration replayGain
  sampleRate channels pass gain warnings error`;
const MEASURING = "channels=L,R&dualMono=false&timeline=true";
const CHECKING = "target=ebu-r128-s1&integrated=-23&tolerance=0.2&truePeak=-1&maxShortTerm=-18";

/** The audio of report.json. */
const plane = tone([[2, -22], [2, -24.3]]);
const file = wav([plane, plane]);

describe("the library of b2ee382", () => {
  it("has each entry's exports", () => assertExports(EXPORTS));

  it("has each class's members", async () => {
    for (const [entry, name, members] of MEMBERS) {
      const { prototype } = (await import(ROOT + pathOfEntry(entry)))[name];
      assert.deepEqual(words(members).filter((member) => !(member in prototype)), [], name);
    }
  });

  it("has a report's fields, and ignores an option that it does not know", async () => {
    assertMeasuresAs(await analyze(file, { timeline: true, comment: "mine" }), stored("report"), "report");
  });

  it("checks and combines what was stored", () => {
    assertKeeps(check(stored("report"), "ebu-r128-s1"), stored("verdict"), "verdict");
    assertKeeps(combine([stored("report").summary, stored("summary")]), stored("album"), "album");
    assert.equal(check(combine([stored("report").summary]), "ebu-r128").pass, true);
    for (const name of words(PRESETS)) assert.equal(check(stored("album"), name).target.name, name);
  });
});

describe("the command of b2ee382", () => {
  const withAudio = (work) =>
    inFolder((cwd) => {
      writeFileSync(`${cwd}/a.wav`, file);
      writeFileSync(`${cwd}/a.pcm`, pcm([plane, plane]));
      return work((line: string) => kweight(words(line), { cwd }));
    });

  it("takes each flag", () =>
    withAudio((run) => {
      const lines = [
        "--help",
        "-h",
        "--version",
        "-V",
        "--album --csv --plot a.svg --dual-mono --no-ffmpeg --no-true-peak --backend cpu --jobs 2 -- a.wav",
        "--live --raw s16le --rate 48000 --channels stereo --target -23 a.pcm",
        `serve --host h --port 1 --token t --cors c --max-bytes 1 --max-samples 1 --max-seconds 1 --max-parts 1
          --max-json-bytes 1 --max-buffer-bytes 1 --idle-ms 1 --max-concurrent 1 --help`,
      ];
      for (const line of lines) assert.equal(run(line).status, 0, line);
    }));

  it("prints the JSON fields", () =>
    withAudio((run) => {
      const { tracks, album } = run("--json --timeline --album --target ebu-r128-s1 a.wav missing.wav").json();
      assertMeasuresAs(tracks[0], { file: "a.wav", ...stored("report"), verdict: stored("verdict") }, "track");
      assertKeeps(tracks[1], { file: "missing.wav", error: { code: "io" } }, "failure");
      assert.match(tracks[1].error.message, /no such file/);
      const fields = [...Object.keys(stored("album")), "missingTracks", "warnings", "verdict"];
      assert.deepEqual(fields.filter((field) => !(field in album)), []);
    }));

  it("prints the CSV columns in their order", () =>
    withAudio((run) => {
      const columns = run("--csv a.wav").stdout.split("\n")[0].split(",");
      assert.deepEqual(columns.slice(0, words(CSV_COLUMNS).length), words(CSV_COLUMNS));
    }));
});

describe("the server of b2ee382", () => {
  const app = createApp();
  const post = async (path: string, body) => await (await app.request(path, { method: "POST", body })).json();

  it("has each route that measures, with its query options", async () => {
    const { checks, gain } = stored("verdict");
    assertMeasuresAs(await post(`/v1/analyze?${MEASURING}`, file), stored("report"), "analyze");
    const checked = await post(`/v1/check?${MEASURING}&${CHECKING}`, file);
    assertMeasuresAs(checked, { pass: true, checks, gain, report: stored("report") }, "check");
    const form = new FormData();
    form.append("file", new Blob([file]), "a.wav");
    const uploaded = await post(`/v1/album?${MEASURING}&${CHECKING}`, form);
    assertMeasuresAs(
      uploaded,
      { tracks: [stored("report")], album: { missingTracks: 0, verdict: { checks } } },
      "album",
    );
    const summaries = [stored("report").summary, stored("summary")];
    assertKeeps(await post("/v1/album", JSON.stringify({ summaries })), { album: stored("album") }, "summaries");
  });

  it("has each route that only answers", async () => {
    const fields = { "/v1/targets": PRESETS, "/healthz": "status version analyses", "/openapi.json": "openapi paths" };
    for (const [path, names] of Object.entries(fields)) {
      const answer = await (await app.request(path)).json();
      assert.deepEqual(words(names).filter((name) => !(name in answer)), [], path);
    }
    assert.match(await (await app.request("/")).text(), /<loudness-meter/);
  });
});
