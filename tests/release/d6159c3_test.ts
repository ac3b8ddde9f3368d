/**
 * What commit d6159c3 added to b2ee382, which every later release must offer too. Add to the product freely, but take
 * nothing out of these lists. The files in d6159c3/ were written by that commit, from the calls in `CALLS`.
 */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { analyze, check, combine, listStreams } from "../../mod.ts";
import { createApp } from "../../server/mod.ts";
import { listFileStreams, normalizeFiles, scanAlbums, scanFiles, tagFiles } from "../../src/files/mod.ts";
import { normalize, TargetError } from "../../src/normalize/mod.ts";
import { readGainTags, writeGainTags } from "../../src/tags/mod.ts";
import { near } from "../support/assert.ts";
import { kweight } from "../support/command.ts";
import { inFolder } from "../support/encode.ts";
import { ROOT } from "../support/needs.ts";
import { assertExports, assertKeeps, assertMeasuresAs, storedBy, words } from "../support/release.ts";
import { tone } from "../support/signals.ts";
import { pcm, wav } from "../support/wav.ts";

const stored = storedBy("d6159c3");

const METER_TYPES = "Breach TargetChoice Ceilings Over Overs Dialogue DecoderName Timecode";
const EXPORTS = {
  ".": { values: "listStreams", types: `${METER_TYPES} StreamDescription GpuDeviceLike GpuLike SelectionOptions` },
  "./meter": { values: "", types: METER_TYPES },
  "./files": {
    values: "listFileStreams scanAlbums scanFiles tagFiles normalizeFiles",
    types: `AlbumResult Failure FolderAlbum Results TrackName TrackResult FileStreams AlbumResults FileProgress
      ScanFilesOptions TagOptions TagOutcome TagResult TaggedAlbum NormalizedFile NormalizedFiles NormalizeFilesOptions`,
  },
  "./tags": { values: "readGainTags writeGainTags", types: "GainTags TagSource" },
  "./normalize": {
    values: "TargetError normalize",
    types: "Limiting Depth LevelOptions Normalized NormalizeProgress OutputFormat NormalizeOptions NormalizeResult",
  },
  "./crossfeed": { values: "", types: "WebAudio" },
  "./server": { values: "", types: "RequestRecord HonoApp" },
  "./worker": { values: "", types: "" },
  "./files/worker": { values: "", types: "" },
};
const PRESETS = "netflix arib-tr-b32 op-59";
const CSV_COLUMNS = `file kind status integrated range truePeak samplePeak maxMomentary maxShortTerm duration replayGain
  sampleRate channels pass gain warnings error complete streams decoder track title dialnorm dialogue dialogueShare
  measuredOn breaches`;
const TAG_COLUMNS = `file folder outcome integrated trackGain trackPeak albumGain albumPeak lowered warnings reason
  error`;

const plane = tone([[2, -22], [2, -14.3]]);
const quietPlane = tone([[4, -30]]);
const file = wav([plane, plane]);
const FILES = {
  "A/1.wav": file,
  "A/CD2/2.wav": wav([quietPlane, quietPlane]),
  "cut.wav": file.subarray(0, 600000),
  "image.wav": file,
  "image.cue":
    'FILE "image.wav" WAVE\nTRACK 01 AUDIO\nTITLE "One"\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 01 00:02:00',
  "a.pcm": pcm([plane, plane]),
};

/** The command lines whose output is stored, by the name of the file that holds it. */
const CALLS = {
  reports: "--json --album --dialogue A/1.wav cut.wav",
  checked: "--json --target ebu-r128-s1 --max-true-peak -20 --streams 1 --select 1 --start 0.5 --end 3.9 A/1.wav",
  albums: "--json --albums A",
  cue: "--json --cue image.wav",
  streams: "--json --list-streams A/1.wav",
  tagged: "tag --json A",
  normalized: "normalize --json --target -16 -o out.wav A/1.wav",
};

/** A later release may word its sentences better. */
const FREE_TO_CHANGE = ["warnings", "notes"];
const fixedPartOf = (value) =>
  JSON.parse(JSON.stringify(value, (field, content) => FREE_TO_CHANGE.includes(field) ? undefined : content));

/** Compares with a stored result, whose paths are relative to `folder`. */
function assertAsStored(actual, name: string, folder?: string) {
  const relative = folder ? JSON.parse(JSON.stringify(actual).replaceAll(`${folder}/`, "")) : actual;
  assertMeasuresAs(relative, fixedPartOf(stored(name)), name);
}

describe("the library of d6159c3", () => {
  it("has each entry's exports", () => assertExports(EXPORTS));

  it("checks and combines what was stored", () => {
    const { tracks, album: { missingTracks: _, ...album } } = stored("reports");
    assertKeeps(combine(tracks.map((track) => track.summary)), fixedPartOf(album), "album");
    const passes = tracks.map((track) => check(track, { integrated: track.integrated, tolerance: 1 }).pass);
    assert.deepEqual(passes, [true, false]);
    for (const name of words(PRESETS)) assert.equal(check(tracks[0], name).target.name, name);
  });

  it("takes the options that choose what is measured", async () => {
    const { file: _, verdict, ...expected } = stored("checked").tracks[0];
    const report = await analyze(file, { streams: [1], select: [1], start: 0.5, end: 3.9, target: verdict.target });
    assertMeasuresAs(report, fixedPartOf(expected), "report");
    assertMeasuresAs(check(report, verdict.target), fixedPartOf(verdict), "verdict");
    assertKeeps(await analyze(file, { codec: true }), { codec: "pcm_s16le", bitDepth: 16 }, "codec");
    assertKeeps(await listStreams(file), stored("streams").tracks[0].streams, "streams");
  });

  it("scans, normalises and tags paths", () =>
    inFolder(async (folder) => {
      const album = `${folder}/A`;
      const track = `${album}/1.wav`;
      assertAsStored(await scanFiles(album, { albums: true, ffmpeg: false }), "albums", folder);
      assertAsStored(await scanFiles([`${folder}/image.wav`], { cue: true }), "cue", folder);
      assertAsStored(await listFileStreams(track), "streams", folder);
      assertAsStored(await normalizeFiles(track, { target: -16, output: `${folder}/out.wav` }), "normalized", folder);
      const [scanned] = await Array.fromAsync(scanAlbums(album));
      assertAsStored({ tracks: scanned.tracks, albums: [scanned.album] }, "albums", folder);
      const [tagged] = await Array.fromAsync(tagFiles(album));
      assertAsStored({ ...stored("tagged"), tracks: tagged.tracks, albums: [tagged.album] }, "tagged", folder);
    }, FILES));

  it("normalises bytes", async () => {
    const { bytes, ...result } = await normalize(file, { target: -16, format: "wav", bits: 16 });
    const { file: _, output: _output, ...expected } = stored("normalized").tracks[0];
    assertMeasuresAs(result, fixedPartOf(expected), "result");
    near((await analyze(bytes)).integrated, -16, 0.1);
    const refusal = await normalize(file, { target: -1 }).catch((error) => error);
    assert.ok(refusal instanceof TargetError && refusal.code === "limit-exceeded" && refusal.reachable < -1);
  });

  it("reads and removes the tags that it wrote", async () => {
    const tagged = readFileSync(`${ROOT}tests/release/d6159c3/tagged.wav`);
    assert.deepEqual(await readGainTags(tagged), { trackGain: -6.5, trackPeak: 0.5, albumGain: 2.25, albumPeak: 1 });
    assert.deepEqual(await writeGainTags(tagged, {}), wav([new Float32Array(8)]));
  });
});

describe("the command of d6159c3", () => {
  const withFiles = (work) => inFolder((cwd) => work((line: string) => kweight(words(line), { cwd })), FILES);

  it("takes each flag", () =>
    withFiles((run) => {
      const lines = [
        "--report a.html --target -17 --tolerance 3 --max-short-term -5 A/1.wav",
        "--benchmark --jobs 1 --json --no-ffmpeg --help",
        `tag --album-gain loudest --reference -20 --clip always --true-peak --dual-mono --skip-tagged --dry-run
          --keep-times --force --split-links --csv --jobs 1 --no-ffmpeg A`,
        "tag --no-album A",
        "tag --remove A",
        "normalize --target -16 --limit --album --format flac --bits 24 --force --output B --no-ffmpeg A",
        `normalize --target -16 --bitrate 96 --dual-mono --max-true-peak -2 --max-short-term -5 --tolerance 1
          --select 1 --start 1 --end 3 --raw s16le --rate 48000 --channels stereo -o a.mp3 a.pcm`,
        "normalize --dialogue --streams 1 -h",
        "serve --log json --min-bytes-per-second 1 --max-compute-ms 1 --help",
      ];
      for (const line of lines) assert.equal(run(line).status, 0, line);
    }));

  it("prints the JSON fields", () =>
    withFiles((run) => {
      for (const [name, line] of Object.entries(CALLS)) assertAsStored(run(line).json(), name);
    }));

  it("prints the CSV columns in their order", () =>
    withFiles((run) => {
      const headers = {
        "--csv A": CSV_COLUMNS,
        "--csv --albums A": `${CSV_COLUMNS} folder`,
        "tag --csv A": TAG_COLUMNS,
      };
      for (const [line, names] of Object.entries(headers)) {
        const columns = run(line).stdout.split("\n")[0].split(",");
        assert.deepEqual(columns.slice(0, words(names).length), words(names), line);
      }
    }));
});

describe("the server of d6159c3", () => {
  it("takes each query option, and each setting", async () => {
    const records = [];
    const limits = { minBytesPerSecond: 1, maxComputeMs: 600000 };
    const app = createApp({ limits, onRequest: (record) => records.push(record) });
    const post = async (path: string) => await (await app.request(path, { method: "POST", body: file })).json();
    const { file: _, verdict, ...report } = stored("checked").tracks[0];
    const checked = await post("/v1/check?target=ebu-r128-s1&truePeak=-20&streams=1&select=1&start=0.5&end=3.9");
    assertMeasuresAs(checked, fixedPartOf({ pass: false, breaches: verdict.breaches, report }), "check");
    assertKeeps(await post("/v1/analyze?listStreams"), { streams: stored("streams").tracks[0].streams }, "streams");
    assertMeasuresAs(
      (await post("/v1/analyze?dialogue=true")).dialogue,
      stored("reports").tracks[0].dialogue,
      "dialogue",
    );
    assert.deepEqual(records.map((record) => record.status), [200, 200, 200]);
  });
});
