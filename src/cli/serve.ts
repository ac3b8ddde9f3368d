/** `kweight serve`. It reaches each runtime's HTTP server through Hono's adapter for `node:http`, or Deno's own. */

import { createApp } from "../../server/mod.ts";
import { DEFAULT_LIMITS, kebab, LIMIT_NAMES, optionsFromEnv } from "../../server/options.ts";
import { HttpError, problem } from "../../server/problem.ts";
import { integerOption, LoudnessError, messageOf } from "../errors.ts";
import { numberFlag, parseFlags, usageError } from "./flags.ts";
import { nodeProcess } from "./host.ts";
import { complain, print } from "./terminal.ts";

const HELP = `Usage: kweight serve [options]

  --host HOST           Default 127.0.0.1
  --port PORT           Default 8000; 0 takes any that is free
  --token TOKEN         Require it as a bearer token on /v1
  --cors ORIGIN,...     Let browsers call from these origins, or *
${LIMIT_NAMES.map((name) => `  ${`--${kebab(name)} N`.padEnd(22)}Default ${DEFAULT_LIMITS[name]}`).join("\n")}

All but the host and port can also be set as KWEIGHT_TOKEN, KWEIGHT_MAX_BYTES and so on.
Ctrl-C lets running requests finish; a second one stops at once.
`;

type Fetch = (request: Request) => Response | Promise<Response>;

interface Listener {
  port: number;
  /** Stops listening, and waits for the responses that are being sent. */
  close(): Promise<void>;
}

async function listen(fetch: Fetch, hostname: string, port: number): Promise<Listener> {
  if ("Deno" in globalThis) {
    const server = Deno.serve({ hostname, port, onListen(): void {} }, (request) => fetch(request));
    return { port: server.addr.port, close: () => server.shutdown() };
  }
  const { serve } = await import("@hono/node-server");
  return new Promise((resolve, reject) => {
    // An upload may take long, so long as it does not stall.
    const server = serve({ fetch, hostname, port, serverOptions: { requestTimeout: 0 } }, (address) => {
      resolve({ port: address.port, close: () => new Promise((closed) => server.close(() => closed())) });
    }).on("error", reject);
  });
}

/** The environment, without a prompt where Deno has not been allowed to read it. */
function variable(name: string): string | undefined {
  const barred = "Deno" in globalThis &&
    Deno.permissions.querySync({ name: "env", variable: name }).state !== "granted";
  return barred ? undefined : nodeProcess().env[name];
}

export async function runServe(args: readonly string[]): Promise<number> {
  const { flags, positionals } = parseFlags<"help", string>(args, ["help"], [
    "host",
    "port",
    "token",
    "cors",
    ...LIMIT_NAMES.map(kebab),
  ]);
  if (flags.help) {
    print(HELP);
    return 0;
  }
  if (positionals.length > 0) throw usageError("serve takes only options.");
  const app = createApp(
    optionsFromEnv((name) => flags[name.slice("KWEIGHT_".length).toLowerCase().replaceAll("_", "-")] ?? variable(name)),
  );
  const hostname = flags.host ?? "127.0.0.1";
  const port = integerOption("--port", numberFlag(flags.port ?? "8000"), 0, 65535);
  let stopping = false;
  const running = new Set<Promise<Response>>();
  const fetch: Fetch = (request) => {
    if (stopping) {
      return problem(new HttpError(503, "io", "The server is stopping.", { "retry-after": "1", connection: "close" }));
    }
    const response: Promise<Response> = Promise.resolve(app.fetch(request)).finally(() => running.delete(response));
    running.add(response);
    return response;
  };
  const listener = await listen(fetch, hostname, port).catch((error) => {
    throw new LoudnessError("io", `Cannot listen on ${hostname}, port ${port}: ${messageOf(error)}`);
  });
  return new Promise((resolve) => {
    const stop = (): void => {
      if (stopping) return resolve(130);
      stopping = true;
      complain("Stopping once the running requests have finished.");
      // Deno's own shutdown would break off the uploads that are still arriving.
      Promise.allSettled(running).then(listener.close).then(() => resolve(0));
    };
    nodeProcess().on("SIGINT", stop).on("SIGTERM", stop);
    print(`Listening on http://${hostname.includes(":") ? `[${hostname}]` : hostname}:${listener.port}/\n`);
  });
}
