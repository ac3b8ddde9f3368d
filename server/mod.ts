/**
 * The loudness-check endpoint, as a Hono app. It keeps no state, fetches no URL and runs no other program.
 *
 * @module
 */

import { type Context, Hono } from "hono";
import { cors } from "hono/cors";
import { timingSafeEqual } from "hono/utils/buffer";
import { targets } from "../src/delivery/targets.ts";
import { booleanOption } from "../src/errors.ts";
import { VERSION } from "../src/generated/version.ts";
import { ANALYSES, type Analysis } from "./analyses.ts";
import { Body } from "./body.ts";
import { recording, usageOf } from "./log.ts";
import { describeApi, isGuarded, type Lookup } from "./openapi.ts";
import { type AppOptions, resolveLimits } from "./options.ts";
import { HttpError, problem } from "./problem.ts";
import { parseQuery } from "./query.ts";
import { Slots } from "./slots.ts";

export { preloadDecoders } from "../src/analysis/preload.ts";
export type { RequestRecord } from "./log.ts";
export type { AppOptions, Limits } from "./options.ts";

/**
 * Hono's own type, which Hono documents.
 *
 * @internal
 */
type HonoApp = Hono;

/** Cloudflare cancels a request whose client has gone, with no `finally` run, unless it is told to wait. */
function seeThrough(context: Context, answer: Promise<Response>): Promise<Response> {
  try {
    context.executionCtx.waitUntil(answer);
  } catch { /* Other runtimes have no such context, and need none. */ }
  return answer;
}

/**
 * Makes the app. Serve its `fetch`, or mount it in your own with `app.route("/loudness", createApp())`.
 *
 * @example
 * ```ts
 * import { createApp } from "@kweight/loudness/server";
 * import assert from "node:assert/strict";
 *
 * const app = createApp({ limits: { maxBytes: 100_000_000 } });
 * const response = await app.request("/v1/check?target=ebu-r128", { method: "POST", body: "not audio" });
 * assert.equal(response.status, 415);
 * assert.equal((await response.json()).code, "unsupported-format");
 * ```
 */
export function createApp(options: AppOptions = {}): HonoApp {
  const limits = resolveLimits(options);
  const { token } = options;
  const app = new Hono();
  const slots = new Slots(limits.maxConcurrent);
  const record = options.onRequest ? recording(options.onRequest, token) : undefined;

  async function authorise(context: Context, path: string): Promise<void> {
    if (token === undefined || !isGuarded(path)) return;
    const given = /^Bearer +(\S+)$/i.exec(context.req.header("authorization") ?? "")?.[1];
    if (given && await timingSafeEqual(token, given)) return;
    throw new HttpError(401, "invalid-option", "A valid bearer token is needed.", { "www-authenticate": "Bearer" });
  }

  async function analyse(context: Context, route: Analysis, body: Body): Promise<Response> {
    await authorise(context, route.path);
    const query = parseQuery(new URL(context.req.url).searchParams, route.parameters);
    const free = slots.take(body);
    if (!free) {
      throw new HttpError(503, "limit-exceeded", "The server is full; try again shortly.", { "retry-after": "1" });
    }
    try {
      const contentType = context.req.header("content-type") ?? "";
      return context.json(await route.answer({ ...query, body, limits, contentType, usage: usageOf(context) }));
    } finally {
      free();
    }
  }

  async function answer(context: Context, route: Analysis): Promise<Response> {
    const body = new Body(context.req.raw, limits);
    const response = await analyse(context, route, body).catch((error) => problem(error, context));
    if (!await body.release()) response.headers.set("connection", "close");
    usageOf(context).bytes = body.bytes;
    return response;
  }

  /** Everything is bound to its own path, so that nothing spreads to an app that this one is mounted in. */
  function add(method: "GET" | "POST", path: string, handler: (context: Context) => Promise<Response>): void {
    if (record) app.use(path, record);
    const origin = [options.cors ?? []].flat();
    if (origin.length > 0) {
      app.use(path, cors({ origin: origin.includes("*") ? "*" : origin, exposeHeaders: ["Retry-After"] }));
    }
    app.on(method, path, (context) => handler(context).catch((error) => problem(error, context)));
    const wrongMethod = new HttpError(405, "invalid-option", `${path} takes ${method}.`, { allow: method });
    app.all(path, (context) => problem(wrongMethod, context));
  }

  for (const route of ANALYSES) add("POST", route.path, (context) => seeThrough(context, answer(context, route)));

  const lookups: Lookup[] = [
    { path: "/v1/targets", summary: "The preset targets, by name.", gives: "Targets", answer: () => targets },
    {
      path: "/healthz",
      summary: "Whether the server is up, and how many analyses it is running.",
      gives: "Health",
      answer: () => ({ status: "ok", version: VERSION, analyses: slots.taken }),
    },
    {
      path: "/openapi.json",
      summary: "This document.",
      gives: "OpenApi",
      answer: (url) => describeApi(ANALYSES, lookups, token !== undefined, url.pathname.replace(/\/[^/]*$/, "")),
    },
  ];
  for (const route of lookups) {
    add("GET", route.path, async (context) => {
      await authorise(context, route.path);
      return context.json(route.answer(new URL(context.req.url)));
    });
  }

  if (booleanOption("page", options.page, true)) {
    add("GET", "/", async (context) => {
      const { PAGE_START, PAGE_END, PAGE_POLICY } = await import("./generated/page.ts");
      const { SILERO_WEIGHTS } = await import("../src/generated/silero_weights.ts");
      return context.html(PAGE_START + SILERO_WEIGHTS + PAGE_END, 200, { "content-security-policy": PAGE_POLICY });
    });
  }
  app.notFound(async (context) => {
    const missing = new HttpError(404, "invalid-option", "There is no such route; see /openapi.json.");
    context.res = problem(missing, context);
    await record?.(context, async () => {});
    return context.res;
  });
  return app;
}
