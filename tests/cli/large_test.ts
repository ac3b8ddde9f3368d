/** Real music, and streams past 4 GiB. */

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, truncateSync, writeFileSync, writeSync } from "node:fs";
import { basename } from "node:path";
import { describe, it } from "node:test";
import { scanFiles } from "../../src/files/scan/scan_files.ts";
import { concat } from "../../src/io/reader.ts";
import { ALBUM, albumFiles } from "../support/album.ts";
import { matchesReference, near, sameLevels } from "../support/assert.ts";
import { CLI, DENO, kweight, start } from "../support/command.ts";
import { inFolder } from "../support/encode.ts";
import { GPU } from "../support/gpu.ts";
import { FRAME_SAMPLES, klvHead, mxfHead, partition, PICTURE_KEY, soundKey } from "../support/mxf.ts";
import { FFMPEG, itWith, ROOT, SHARED, SHARED_AUDIO, tool } from "../support/needs.ts";
import { tone } from "../support/signals.ts";
import { chunk, fmt, pcm, riff, text, u32 } from "../support/wav.ts";

const GNU_TIME = { name: "GNU time", met: Deno.build.os === "linux" && tool("/usr/bin/time").met };
const printed = new Map();

/** What the command prints for the album. Each run is made once, since a software GPU takes long over it. */
function commandResults(format: "ogg" | "wav" | "flac", backend: string) {
  const key = `${format} ${backend}`;
  const args = ["--json", "--album", "--no-ffmpeg", "--backend", backend, ...albumFiles(format)];
  if (!printed.has(key)) printed.set(key, kweight(args).json());
  return printed.get(key);
}

function measureAlbum(format: "ogg" | "wav" | "flac", backend: string) {
  const expected = JSON.parse(readFileSync(`${SHARED_AUDIO}album.json`, "utf8"));
  // Decoding to 16 bits clips this track at full scale.
  if (format !== "ogg") Object.assign(expected["Enemy Unknown"], { samplePeak: 0, truePeak: 0 });
  const { tracks, album } = commandResults(format, backend);
  assert.equal(tracks.length, 16);
  for (const track of tracks) {
    matchesReference(track, expected[basename(track.file, `.${format}`)], track.file);
    assert.deepEqual([track.backend, track.warnings], [backend === "gpu" ? "gpu" : "simd", []]);
  }
  matchesReference(album, expected.album, "the album");
  return tracks;
}

describe("the reference album", () => {
  for (const format of ["wav", "flac", "ogg"] as const) {
    itWith(SHARED, ALBUM, FFMPEG)(`has its reference values as ${format}`, () => measureAlbum(format, "cpu"));
  }
  itWith(SHARED, ALBUM, FFMPEG, GPU)("has them on the GPU, within 0.005 of the CPU", () => {
    const onCpu = measureAlbum("wav", "cpu");
    measureAlbum("wav", "gpu").forEach((track, n) => sameLevels(track, onCpu[n], 0.005, track.file));
  });
  itWith(SHARED, ALBUM, FFMPEG, GPU)(
    "measures the same from scanFiles as from the command, on both back ends",
    async () => {
      for (const backend of ["cpu", "gpu"] as const) {
        const results = await scanFiles(albumFiles("wav"), { album: true, ffmpeg: false, backend });
        assert.deepEqual(results, commandResults("wav", backend));
      }
    },
  );
});

describe("audio past 4 GiB", () => {
  const second = pcm([tone([[1, -23]]), tone([[1, -23]])], "s24");
  const SECONDS = 18642;
  const bytes = SECONDS * second.length;
  const rf64 = riff(
    chunk("ds64", u32(0, 0, bytes % 2 ** 32, 1, 0, 0, 0)),
    fmt(2, 48000, "s24"),
    chunk("data", new Uint8Array(0), 0xffffffff),
  );
  rf64.set(text("RF64"));
  const wrapped = riff(fmt(2, 48000, "s24"), chunk("data", new Uint8Array(0), bytes % 2 ** 32));

  for (const [name, header] of Object.entries({ "RF64": rf64, "plain WAV whose size wrapped": wrapped })) {
    itWith(GNU_TIME)(
      `is measured whole in under 300 MB as a 5 GiB stream of ${name}`,
      async () => {
        const { child, output, exited } = start("/usr/bin/time", ["-f", "%M", DENO, "run", "-A", CLI, "--json", "-"], {
          cwd: ROOT,
        });
        child.stdin.write(header);
        for (let n = 0; n < SECONDS; n++) if (!child.stdin.write(second)) await once(child.stdin, "drain");
        child.stdin.end(chunk("LIST", new Uint8Array(6000)));
        assert.equal(await exited, 0);
        const [track] = JSON.parse(output.stdout).tracks;
        assert.deepEqual([track.duration, track.warnings.length], [SECONDS, header === rf64 ? 0 : 1]);
        near(track.integrated, -23, 0.01);
        assert.ok(Number(output.stderr) * 1024 < 300e6, `${output.stderr} kB`);
      },
    );
  }

  it("is measured whole as a file whose size wrapped", () =>
    inFolder((folder) => {
      writeFileSync(`${folder}/long.wav`, concat([wrapped, second]));
      truncateSync(`${folder}/long.wav`, wrapped.length + bytes);
      const [track] = kweight(["--json", `${folder}/long.wav`]).json().tracks;
      assert.equal(track.duration, SECONDS);
      assert.match(track.warnings[0], /past the size/);
    }));
});

describe("an MXF file of 5 GiB", () => {
  const planes = [tone([[0.04, -23]]), tone([[0.04, -23]])];
  const sound = pcm(planes, "s24");

  /** Writes bytes, and for each number so many zeros, which take no room on the disk. */
  function writeSparse(path: string, parts: (Uint8Array | number)[]) {
    const descriptor = openSync(path, "w");
    let position = 0;
    for (const part of parts) {
      position += typeof part === "number" ? part : writeSync(descriptor, part, 0, part.length, position);
    }
    writeSync(descriptor, partition("0404", position), 0, undefined, position);
    closeSync(descriptor);
  }

  const PICTURE_BYTES = 2 ** 20;
  const CLIP_FRAMES = Math.ceil(5 * 2 ** 30 / sound.length);
  const frame = [klvHead(PICTURE_KEY, PICTURE_BYTES), PICTURE_BYTES, klvHead(soundKey(0), sound.length), sound];
  const wrappings = {
    frame: { storedFrames: 5120, body: new Array(5120).fill(frame).flat() },
    clip: {
      storedFrames: CLIP_FRAMES,
      body: [klvHead(soundKey(0, true), CLIP_FRAMES * sound.length), (CLIP_FRAMES - 1) * sound.length, sound],
    },
  };
  for (const [name, { storedFrames, body }] of Object.entries(wrappings)) {
    itWith(GNU_TIME)(`is measured whole in under 150 MB, wrapped by ${name}`, () =>
      inFolder((folder) => {
        writeSparse(`${folder}/a.mxf`, [mxfHead([{ planes }], { storedFrames, isClip: name === "clip" }), ...body]);
        const run = kweight(["--json", "--backend", "cpu", `${folder}/a.mxf`], {
          under: ["/usr/bin/time", "-f", "%M"],
        });
        const [{ frames, warnings, samplePeak }] = run.json().tracks;
        assert.deepEqual([frames, warnings], [storedFrames * FRAME_SAMPLES, []]);
        near(samplePeak, -23, 0.01);
        assert.ok(Number(run.stderr) * 1024 < 150e6, `${run.stderr} kB`);
      }));
  }
});

describe("sixteen mono streams", () => {
  /** 8 kHz keeps the files small. Held whole, an hour of them would still take 1.8 GB. */
  function peakMegabytes(seconds: number, container: string, folder: string) {
    const maps = new Array(16).fill(["-map", "0"]).flat();
    const input = ["-f", "lavfi", "-i", `sine=r=8000:d=${seconds}:samples_per_frame=4096`];
    execFileSync("ffmpeg", ["-v", "error", "-y", ...input, ...maps, ...container.split(" "), `${folder}/file`]);
    const args = [
      "-f",
      "%M",
      DENO,
      "run",
      "-A",
      CLI,
      "--json",
      "--backend",
      "cpu",
      "--streams",
      "1-16",
      `${folder}/file`,
    ];
    const { stdout, stderr } = spawnSync("/usr/bin/time", args, { cwd: ROOT, encoding: "utf8" });
    const [{ duration, channels, complete }] = JSON.parse(stdout).tracks;
    assert.deepEqual([duration, channels.length, complete], [seconds, 16, true]);
    return Number(stderr) / 1000;
  }

  for (const container of ["-c:a pcm_u8 -f matroska", "-c:a pcm_u8 -f mov"]) {
    itWith(FFMPEG, GNU_TIME)(
      `are joined for an hour in the memory of a minute, with ${container}`,
      () =>
        inFolder((folder) => {
          const [minute, hour] = [60, 3600].map((seconds) => peakMegabytes(seconds, container, folder));
          assert.ok(hour < minute + 40, `${minute} MB, and then ${hour} MB`);
        }),
    );
  }
});
