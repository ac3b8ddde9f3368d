/** For `bun server/entries/bun.ts`. It listens on HOST, by default loopback, and PORT. */

import { createApp } from "../mod.ts";
import { optionsFromEnv } from "../options.ts";

export default {
  fetch: createApp(optionsFromEnv((name) => Bun.env[name])).fetch,
  hostname: Bun.env.HOST ?? "127.0.0.1",
  // The app has limits of its own, and answers with a reason.
  maxRequestBodySize: Number.MAX_SAFE_INTEGER,
  idleTimeout: 0,
} satisfies Bun.Serve.Options<undefined>;
