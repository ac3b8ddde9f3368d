/** A server cannot be shut out. Each runtime has its default limits, unless a test says otherwise. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { createApp } from "../../server/mod.ts";
import { concat } from "../../src/io/reader.ts";
import { beginUpload } from "../support/clients.ts";
import { eventually } from "../support/command.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith, ROOT } from "../support/needs.ts";
import { RUNTIMES, startServer } from "../support/servers.ts";
import { programme, streamOf } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const file = wav(programme(1, 48000, 2));
const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

async function statusOf(url: string, body = file) {
  const response = await fetch(url, { method: "POST", body });
  await response.body?.cancel();
  return response.status;
}

async function withServer(args: Parameters<typeof startServer>, work) {
  const server = await startServer(...args);
  try {
    await work(server);
  } finally {
    await server.stop();
  }
}

const onEachRuntime = (variables, work) =>
  Promise.all(RUNTIMES.map((runtime) => withServer([runtime, variables], (server) => work(server, runtime))));

async function resetThree({ port, url }, prefix = "") {
  const taken = async () => (await (await fetch(`${url}${prefix}/healthz`)).json()).analyses;
  const uploads = await Promise.all([1, 2, 3].map(() => beginUpload(port, { path: `${prefix}/v1/analyze` })));
  await eventually(async () => await taken() === 3);
  for (const upload of uploads) upload.reset();
  await eventually(async () => await taken() === 0, () => "the slots to be freed");
}

describe("a server under bad clients", () => {
  it("frees the slots of clients that reset, and of clients that trickle when a good one comes", () =>
    onEachRuntime({}, async (server, runtime) => {
      await resetThree(server);
      const slots = runtime === "workerd" ? 3 : 8;
      const slow = await Promise.all(Array.from({ length: slots }, () => beginUpload(server.port, { byteMs: 300 })));
      await eventually(async () => (await server.health()).analyses === slots);
      assert.equal(await statusOf(`${server.url}/v1/analyze`), 503, runtime);
      await eventually(async () => await statusOf(`${server.url}/v1/analyze`) === 200, () => runtime, 500);
      assert.equal(await Promise.race(slow.map(({ status }) => status)), 408, runtime);
      assert.equal((await server.health()).analyses, slots - 1, runtime);
      for (const upload of slow) upload.reset();
    }));

  it("frees them in a Worker that mounts it, with the request's context or without", () =>
    withServer(["workerd", {}, "tests/support/mounting_worker.ts"], async (server) => {
      for (const prefix of ["", "/bare"]) {
        await resetThree(server, prefix);
        assert.equal(await statusOf(`${server.url}${prefix}/v1/analyze`), 200);
      }
    }));

  it("answers 408 below the least rate, though it is not full", () =>
    onEachRuntime({ KWEIGHT_IDLE_MS: "1500" }, async ({ port }, runtime) => {
      assert.equal(await (await beginUpload(port, { byteMs: 200 })).status, 408, runtime);
    }));

  it("serves a slow link that keeps up the rate", async () => {
    const app = createApp({ limits: { idleMs: 1000 } });
    const small = wav(programme(1, 4000, 1));
    const slowly = new TransformStream({ transform: (chunk, stream) => pause(300).then(() => stream.enqueue(chunk)) });
    const body = streamOf(small, () => 1000).pipeThrough(slowly);
    assert.equal((await app.request("/v1/analyze", { method: "POST", body })).status, 200);
  });

  itWith(FFMPEG)("bounds the computing of a request, also where the clock stands still", async () => {
    // The second file of a chain is not sought in, so all that comes before a late start is decoded.
    const opus = concat([await ffmpeg(file, "-t 0.5 -f opus"), await ffmpeg(file, "-af apad=whole_dur=59.5 -f opus")]);
    const post = (maxComputeMs: number, query = "") =>
      createApp({ limits: { maxComputeMs } }).request(`/v1/analyze${query}`, { method: "POST", body: opus });
    performance.now = () => 0;
    try {
      const cases = [[400, "", 200], [300, "", 413], [300, "?start=59", 413], [500, "?dialogue", 413]];
      for (const [limit, query, status] of cases) {
        const response = await post(limit, query);
        assert.equal(response.status, status, `${limit} ${query}`);
        assert.match((await response.json()).detail ?? "computing", /computing/);
      }
      let now = 0;
      performance.now = () => now += 1000;
      assert.equal((await post(5000)).status, 413);
    } finally {
      delete performance.now;
    }
  });

  it("keeps to Cloudflare's limits", () =>
    withServer(["workerd"], async ({ port }) => {
      const socket = await Deno.connect({ hostname: "127.0.0.1", port });
      const head = "POST /v1/analyze HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100000001\r\n\r\n";
      await socket.write(new TextEncoder().encode(head));
      const answer = new Uint8Array(12);
      await socket.read(answer);
      socket.close();
      assert.equal(new TextDecoder().decode(answer), "HTTP/1.1 413");
      const numberIn = (path, pattern) =>
        Number(pattern.exec(readFileSync(ROOT + path, "utf8"))[1].replaceAll("_", ""));
      const computeMs = numberIn("server/entries/cloudflare.ts", /maxComputeMs: ([\d_]+)/);
      assert.ok(1.5 * computeMs <= numberIn("wrangler.toml", /^cpu_ms = (\d+)/m));
    }));
});

describe("the log", () => {
  it("has a line a request, as text or JSON, and never the token", async () => {
    for (const format of ["text", "json"]) {
      await withServer(["kweight serve", { KWEIGHT_TOKEN: "s3cret", KWEIGHT_LOG: format }], async ({ url, output }) => {
        await (await fetch(`${url}/v1/analyze`, {
          method: "POST",
          body: file,
          headers: { authorization: "Bearer s3cret" },
        })).text();
        await statusOf(`${url}/v1/analyze?token=s3cret`);
        await statusOf(`${url}/s3cret/%0A%1B[31m`);
        const linesOf = () => output.stderr.trim().split("\n").filter((line) => !line.includes("healthz"));
        const lines = await eventually(() => linesOf().length === 3 && linesOf());
        assert.ok(!output.stderr.includes("s3cret") && !output.stderr.includes("\x1b"));
        if (format === "text") {
          assert.match(lines[0], /^\S+Z POST \/v1\/analyze 200 192044 bytes, 1\.0 s of audio, \d+ ms$/);
          assert.match(lines[1], / 401 .*, invalid-option$/);
        } else {
          const figures = lines.map((line) => JSON.parse(line)).map((
            each,
          ) => [each.status, each.audioSeconds, each.code]);
          assert.deepEqual(figures, [[200, 1, null], [401, 0, "invalid-option"], [404, 0, "invalid-option"]]);
        }
      });
    }
  });
});
