/** For Cloudflare Workers: `deno task build:worker`, and then wrangler.toml. */

import { createApp, preloadDecoders } from "../mod.ts";
import { optionsFromEnv } from "../options.ts";

// WebAssembly can be compiled only now, not inside a request.
await preloadDecoders();

/** A Worker has 128 MB for all of its requests. */
const LIMITS = { maxConcurrent: 3, maxBufferBytes: 24 * 2 ** 20, maxJsonBytes: 4 * 2 ** 20, maxSeconds: 6 * 3600 };

let app: ReturnType<typeof createApp> | undefined;

export default {
  fetch(request: Request, env: Record<string, unknown>): Response | Promise<Response> {
    if (!app) {
      const options = optionsFromEnv((name) => env[name]);
      app = createApp({ ...options, limits: { ...LIMITS, ...options.limits } });
    }
    return app.fetch(request);
  },
};
