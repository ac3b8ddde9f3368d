/** One suite, over real loopback HTTP, for every runtime. */

import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { analyze, analyzeAlbum, check, targets } from "../../mod.ts";
import { createApp } from "../../server/mod.ts";
import { near, sameLevels } from "../support/assert.ts";
import { eventually } from "../support/command.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { RUNTIMES, startServer } from "../support/servers.ts";
import { programme, streamOf, tone } from "../support/signals.ts";
import { scene, SPEECH_NEEDS } from "../support/speech.ts";
import { text, wav } from "../support/wav.ts";

const LIMITS = {
  KWEIGHT_MAX_BYTES: "3000000",
  KWEIGHT_MAX_SAMPLES: "2000000",
  KWEIGHT_MAX_PARTS: "3",
  KWEIGHT_IDLE_MS: "2000",
  KWEIGHT_MAX_CONCURRENT: "2",
};
const files = [1, 2, 3].map((seed) => wav(programme(seed, 160000, 2)));
const [file] = files;
const servers = {};

const post = (runtime: string, path: string, body, headers = {}) =>
  fetch(servers[runtime].url + path, { method: "POST", body, headers });
const json = async (...args) => (await post(...args)).json();

function form(...parts: Uint8Array[]) {
  const body = new FormData();
  parts.forEach((part, n) => body.append("file", new Blob([part]), `${n} é曲.wav`));
  return body;
}

async function assertProblem(pending: Promise<Response>, status: number, code: string, detail = /./) {
  const response = await pending;
  const body = await response.json();
  assert.deepEqual([response.status, response.headers.get("content-type"), body.status, body.code], [
    status,
    "application/problem+json",
    status,
    code,
  ], body.detail);
  assert.deepEqual(Object.keys(body), ["type", "title", "status", "detail", "code"]);
  assert.match(body.detail, detail);
  return response;
}

/** A request that sends the start of its body and then nothing. */
async function stall(port: number) {
  const socket = await Deno.connect({ hostname: "127.0.0.1", port });
  await socket.write(text(`POST /v1/analyze HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${file.length}\r\n\r\n`));
  await socket.write(file.subarray(0, 4000));
  return socket;
}

describe("the server", () => {
  before(async () => {
    for (const runtime of RUNTIMES) servers[runtime] = await startServer(runtime, LIMITS);
  });
  after(() => Promise.all(Object.values(servers).map((server) => server.stop())));

  for (const runtime of RUNTIMES) {
    describe(`on ${runtime}`, () => {
      it("measures a raw, chunked or multipart body with the SIMD kernel", async () => {
        for (
          const [body, headers] of [[file], [file, { "content-type": "application/x-www-form-urlencoded" }], [
            streamOf(file),
          ], [form(file)]]
        ) {
          const report = await json(runtime, "/v1/analyze", body, headers);
          sameLevels(report, await analyze(file), 1e-9);
          assert.equal(report.backend, "simd");
        }
        const mono = await json(runtime, "/v1/analyze?dualMono=true&timeline&channels=L", wav([tone([[1, -23]])]));
        near(mono.integrated, -23, 0.01);
        assert.deepEqual([mono.channels, mono.timeline.momentary.length], [["L"], 10]);
      });

      itWith(FFMPEG)("decodes every built-in codec, and refuses the rest", async () => {
        for (
          const args of [
            "-f aiff",
            "-f flac",
            "-f mp3",
            "-c:a libvorbis -f ogg",
            "-c:a libopus -f webm",
            "-c:a libopus -f mp4",
            "-c:a aac -f ipod",
            "-c:a alac -f ipod",
            "-c:a ac3 -f mp4",
            "-c:a aac -mpegts_flags latm -f mpegts",
            "-f lavfi -i color=s=64x48:d=3 -f mxf",
          ]
        ) {
          const encoded = await ffmpeg(file, args);
          sameLevels(await json(runtime, "/v1/analyze", encoded), await analyze(encoded), 1e-6, args);
        }
        await assertProblem(
          post(runtime, "/v1/analyze", await ffmpeg(file, "-c:a dca -strict -2 -f matroska")),
          415,
          "unsupported-format",
          /DTS/,
        );
      });

      it("gives a verdict with status 200, pass or fail", async () => {
        const steady = wav([tone([[1, -20]])]);
        for (
          const [query, pass] of [["target=ebu-r128", true], ["target=spotify", false], [
            "integrated=-22&tolerance=1.5&truePeak=-3",
            true,
          ], ["target=ebu-r128&truePeak=-30", false]]
        ) {
          const response = await post(runtime, `/v1/check?${query}`, steady);
          const { report, ...verdict } = await response.json();
          assert.deepEqual([response.status, verdict.pass], [200, pass], query);
          const { target, breaches } = verdict;
          const { overs } = await analyze(steady, { target });
          assert.deepEqual({ ...verdict, breaches: [] }, { ...check({ ...report, overs }, target), breaches: [] });
          assert.deepEqual(breaches.map(({ start, end }) => [start, end]), target.truePeak === -30 ? [[0, 1]] : []);
        }
        assert.deepEqual(await (await fetch(`${servers[runtime].url}/v1/targets`)).json(), targets);
      });

      itWith(...SPEECH_NEEDS)("measures dialogue", async () => {
        const spoken = wav([(await scene()).mix.subarray(0, 8 * 48000)]);
        const { dialogue } = await json(runtime, "/v1/analyze?dialogue", spoken);
        assert.ok(dialogue.share > 0.5);
        near(dialogue.loudness, (await analyze(spoken, { dialogue: true })).dialogue.loudness, 1e-6);
      });

      it("measures an album, and combines summaries from every runtime", async () => {
        const { album } = await analyzeAlbum(files);
        const uploaded = await json(runtime, "/v1/album", form(...files));
        assert.deepEqual(uploaded.tracks.map((track) => track.file), ["0 é曲.wav", "1 é曲.wav", "2 é曲.wav"]);
        const summaries = await Promise.all(
          RUNTIMES.slice(1).map(async (other, n) => (await json(other, "/v1/analyze", files[n])).summary),
        );
        for (const result of [uploaded, await json(runtime, "/v1/album", JSON.stringify({ summaries }))]) {
          for (const level of ["integrated", "range", "truePeak", "duration"]) {
            near(result.album[level], album[level], 1e-9, level);
          }
        }
      });

      it("answers bad requests with problem documents", async () => {
        for (
          const path of [
            "/v1/check",
            "/v1/check?target=x",
            "/v1/analyze?dual=1",
            "/v1/analyze?channels=6",
            "/v1/check?integrated=",
            "/v1/album",
          ]
        ) {
          await assertProblem(post(runtime, path, file), 400, "invalid-option");
        }
        for (const body of ["null", '{"summaries":[{"version":1}]}', form()]) {
          await assertProblem(post(runtime, "/v1/album", body), 400, "invalid-option");
        }
        await assertProblem(post(runtime, "/v1/analyze", form(file, file)), 400, "invalid-option", /one file/);
        for (const body of ["https://127.0.0.1/song.wav", undefined]) {
          await assertProblem(post(runtime, "/v1/analyze", body), 415, "unsupported-format");
        }
        await assertProblem(
          post(runtime, "/v1/album", form(file, file.subarray(0, 30))),
          422,
          "corrupt-file",
          /^Track 2/,
        );
        await assertProblem(
          post(runtime, "/v1/analyze", wav([Float32Array.of(NaN)], 48000, "f32")),
          422,
          "invalid-samples",
        );
        await assertProblem(fetch(`${servers[runtime].url}/v1/analyze`), 405, "invalid-option");
        await assertProblem(fetch(`${servers[runtime].url}/nothing`), 404, "invalid-option");
      });

      it("limits bytes and parts", async () => {
        const large = wav([new Float32Array(900000)], 48000, "f32");
        for (const body of [large, streamOf(large), form(large)]) {
          await assertProblem(post(runtime, "/v1/analyze", body), 413, "limit-exceeded", /3000000 bytes/);
        }
        await assertProblem(post(runtime, "/v1/album", form(file, file, file, file)), 413, "limit-exceeded", /parts/);
      });

      itWith(FFMPEG)("limits decoded samples, over all parts", async () => {
        const silence = await ffmpeg(wav([new Float32Array(1200000)]), "-f flac");
        assert.equal((await json(runtime, "/v1/analyze", silence)).status, "silent");
        await assertProblem(post(runtime, "/v1/album", form(silence, silence)), 413, "limit-exceeded", /too long/);
      });

      it("says when it is full, frees a dropped client's place, and times out a stalled one", async () => {
        const { port, health } = servers[runtime];
        const [dropped, stalled] = [await stall(port), await stall(port)];
        await eventually(async () => (await health()).analyses === 2);
        const full = await assertProblem(post(runtime, "/v1/analyze", file), 503, "limit-exceeded");
        assert.equal(full.headers.get("retry-after"), "1");
        dropped.close();
        await eventually(async () => (await health()).analyses === 1);
        const answer = new Uint8Array(12);
        await stalled.read(answer);
        stalled.close();
        assert.deepEqual([answer, (await health()).analyses], [text("HTTP/1.1 408"), 0]);
      });

      it("serves the page", async () => {
        const response = await fetch(servers[runtime].url);
        assert.match(response.headers.get("content-security-policy")!, /^default-src 'none'/);
        assert.equal(await response.text(), await (await createApp().request("/")).text());
      });
    });
  }
});
