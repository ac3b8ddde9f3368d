/** For `deno serve --allow-env server/entries/deno.ts`, and Deno Deploy. */

import { createApp } from "../mod.ts";
import { optionsFromEnv } from "../options.ts";

const app = createApp(optionsFromEnv((name) => Deno.env.get(name)));

export default { fetch: (request: Request) => app.fetch(request) } satisfies Deno.ServeDefaultExport;
