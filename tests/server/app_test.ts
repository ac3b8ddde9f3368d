import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Hono } from "hono";
import { analyze, analyzeAlbum, listStreams } from "../../mod.ts";
import { createApp } from "../../server/mod.ts";
import { concat } from "../../src/io/reader.ts";
import { failure } from "../support/assert.ts";
import { programme, streamOf } from "../support/signals.ts";
import { text, wav } from "../support/wav.ts";

const file = wav(programme(1, 30000, 2));
const post = (app, path: string, body, headers = {}) => app.request(path, { method: "POST", body, headers });

/** Checks `value` against the few keywords that the document uses, and that it has no field that is not described. */
function assertFits(value, schema, document, path = "") {
  if (schema.$ref) return assertFits(value, document.components.schemas[schema.$ref.split("/").at(-1)], document, path);
  if (schema.oneOf) return assertFits(value, schema.oneOf["integrated" in value ? 0 : 1], document, path);
  const type = value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
  assert.ok(
    schema.type ? [schema.type].flat().includes(type) : (schema.enum ?? [schema.const]).includes(value),
    `${path} is ${value}`,
  );
  if (type === "array") value.forEach((item) => assertFits(item, schema.items, document, `${path}[]`));
  if (type !== "object" || !(schema.properties ?? schema.additionalProperties)) return;
  for (const name of schema.required ?? []) assert.ok(name in value, `${path}.${name} is missing`);
  for (const [name, item] of Object.entries(value)) {
    assertFits(item, schema.properties?.[name] ?? schema.additionalProperties ?? {}, document, `${path}.${name}`);
  }
}

describe("createApp", () => {
  it("describes exactly its routes, and what they give", async () => {
    const app = createApp({ page: false });
    const document = await (await app.request("/openapi.json")).json();
    const described = Object.entries(document.paths).flatMap(([path, item]) =>
      Object.keys(item).map((method) => `${method.toUpperCase()} ${path}`)
    );
    assert.deepEqual(
      described.sort(),
      app.routes.filter(({ method }) => method !== "ALL").map(({ method, path }) => `${method} ${path}`).sort(),
    );
    const form = new FormData();
    form.append("file", new Blob([file]), "a.wav");
    for (const [path, { get, post: operation = get }] of Object.entries(document.paths)) {
      const query = operation.parameters?.some(({ name }) => name === "target")
        ? "target=netflix&truePeak=-20&timeline"
        : "timeline";
      const responses = get
        ? [await app.request(path)]
        : [await post(app, `${path}?${query}`, form), await post(app, `${path}?x=1`, form)];
      assert.equal(responses[0].status, 200);
      for (const response of responses) {
        assertFits(
          await response.json(),
          operation.responses[response.status].content[response.headers.get("content-type")].schema,
          document,
          path,
        );
      }
    }
  });

  it("lists streams, and measures chosen streams, channels and stretches", async () => {
    const app = createApp();
    const listed = await (await post(app, "/v1/analyze?listStreams", file)).json();
    assert.deepEqual(listed, { streams: await listStreams(file) });
    assertFits(listed, { $ref: "ReportOrStreams" }, await (await app.request("/openapi.json")).json());
    const chosen = await post(app, "/v1/analyze?streams=1&select=2&start=0.1&end=0:00.6", file);
    assert.deepEqual(await chosen.json(), await analyze(file, { streams: [1], select: [2], start: 0.1, end: 0.6 }));
    for (const query of ["streams=2", "select=3", "select=2-1", "start=1:60", "start=9", "end=0"]) {
      assert.equal((await post(app, `/v1/analyze?${query}`, file)).status, 400, query);
    }
    const cut = await (await post(app, "/v1/check?integrated=-15&tolerance=50", file.subarray(0, 100000))).json();
    assert.deepEqual([cut.pass, cut.checks[0].pass, cut.report.complete], [false, true, false]);
  });

  it("can be mounted, and keeps its guards to itself", async () => {
    const outer = new Hono().route("/loudness", createApp({ token: "secret", cors: "https://a.example" })).get(
      "/v1/mine",
      (c) => c.text("mine"),
    );
    const origin = { origin: "https://a.example" };
    assert.equal(
      (await outer.request("/v1/mine", { headers: origin })).headers.get("access-control-allow-origin"),
      null,
    );
    for (const authorization of ["", "Bearer wrong", "Bearer secretx", "Basic secret"]) {
      const refused = await post(outer, "/loudness/v1/analyze", file, { authorization });
      assert.deepEqual([refused.status, refused.headers.get("www-authenticate")], [401, "Bearer"]);
    }
    const allowed = await post(outer, "/loudness/v1/analyze", file, { ...origin, authorization: "Bearer secret" });
    assert.deepEqual([allowed.status, allowed.headers.get("access-control-allow-origin")], [200, "https://a.example"]);
    const preflight = { method: "OPTIONS", headers: { ...origin, "access-control-request-method": "POST" } };
    assert.equal((await outer.request("/loudness/v1/analyze", preflight)).status, 204);
    for (const path of ["/loudness", "/loudness/healthz"]) assert.equal((await outer.request(path)).status, 200);
    assert.deepEqual((await (await outer.request("/loudness/openapi.json")).json()).servers, [{ url: "/loudness" }]);
    assert.equal(
      (await createApp().request("/healthz", { headers: origin })).headers.get("access-control-allow-origin"),
      null,
    );
  });

  it("reads multipart however it is cut, and refuses it if it is cut short", async () => {
    const small = wav([Float32Array.of(0.25, -0.5, 0x2d2d / 32768)]);
    const part = (
      name: string,
    ) => [text(`--B\r\nContent-Disposition: form-data; name="file"; filename="${name}"\r\n\r\n`), small, text("\r\n")];
    const body = concat([
      text('--B\r\nContent-Disposition: form-data; name="note"\r\n\r\nhi\r\n'),
      ...part("a"),
      ...part("b"),
      text("--B--\r\n"),
    ]);
    const send = (stream) =>
      post(createApp(), "/v1/album", stream, { "content-type": "multipart/form-data; boundary=B" });
    const { tracks } = await analyzeAlbum([small, small]);
    for (let cut = 1; cut < body.length; cut++) {
      const sizes = [cut];
      const response = await send(streamOf(body, () => sizes.pop() ?? (cut % 2 ? 1000 : 1)));
      assert.deepEqual(
        (await response.json()).tracks,
        [{ file: "a", ...tracks[0] }, { file: "b", ...tracks[1] }],
        `cut at ${cut}`,
      );
      if (cut < body.length - 2) assert.equal((await send(body.subarray(0, cut))).status, 400, `ended at ${cut}`);
    }
  });

  it("refuses options that it does not know", () => {
    for (
      const options of [{ tokn: "x" }, { token: "" }, { limits: { maxByte: 1 } }, { limits: { maxBytes: NaN } }, {
        cors: true,
      }]
    ) {
      assert.throws(() => createApp(options), failure("invalid-option"));
    }
  });
});
