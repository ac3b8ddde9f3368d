/**
 * `kweight serve`, on `node:http` in every runtime. Deno 2.9's own server reads a chunked body ahead without bound when
 * the sender is the faster, and breaks off running uploads when it shuts down.
 */

import type { Server } from "node:http";
import { serve } from "@hono/node-server";
import { logLine, type RequestRecord } from "../../server/log.ts";
import { createApp } from "../../server/mod.ts";
import { DEFAULT_LIMITS, kebab, LIMIT_NAMES, optionsFromEnv } from "../../server/options.ts";
import { choiceOption, integerOption, LoudnessError, messageOf } from "../errors.ts";
import { nodeProcess } from "../files/system/host.ts";
import { numberFlag, parseFlags, usageError } from "./flags.ts";
import { complain, print, toJson } from "./terminal.ts";

const HELP = `Usage: kweight serve [options]

  --host HOST           Default 127.0.0.1
  --port PORT           Default 8000; 0 takes any that is free
  --token TOKEN         Require it as a bearer token on /v1
  --cors ORIGIN,...     Let browsers call from these origins, or *
  --log text|json|none  A line a request, on standard error. Default text
${LIMIT_NAMES.map((name) => `  ${`--${kebab(name)} N`.padEnd(21)} Default ${DEFAULT_LIMITS[name]}`).join("\n")}

All but the host and port can also be set as KWEIGHT_TOKEN, KWEIGHT_MAX_BYTES and so on.
Ctrl-C lets running requests finish; a second one stops at once.
`;

const LOG_FORMATS = { text: logLine, json: (record: RequestRecord): string => toJson(record).trim(), none: undefined };

type Fetch = (request: Request) => Response | Promise<Response>;

interface Listener {
  port: number;
  /** Takes no new requests, and waits for those that are running. */
  close(): Promise<void>;
}

function listen(fetch: Fetch, hostname: string, port: number): Promise<Listener> {
  return new Promise((resolve, reject) => {
    // An upload may take long, so long as it keeps up the least rate.
    const server = serve({ fetch, hostname, port, serverOptions: { requestTimeout: 0 } }, (address) => {
      const close = (): Promise<void> => {
        // A connection that is kept alive would hold the server open after its last answer.
        const sweep = setInterval(() => (server as Server).closeIdleConnections(), 100);
        return new Promise((closed) => server.close(() => closed(clearInterval(sweep))));
      };
      resolve({ port: address.port, close });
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
    "log",
    ...LIMIT_NAMES.map(kebab),
  ]);
  if (flags.help) {
    print(HELP);
    return 0;
  }
  if (positionals.length > 0) throw usageError("serve takes only options.");
  const setting = (name: string): string | undefined =>
    flags[name.slice("KWEIGHT_".length).toLowerCase().replaceAll("_", "-")] ?? variable(name);
  const format =
    LOG_FORMATS[choiceOption("--log", setting("KWEIGHT_LOG") ?? "text", ["text", "json", "none"] as const)];
  const onRequest = format ? (record: RequestRecord): boolean => print(`${format(record)}\n`, 2) : undefined;
  const app = createApp({ ...optionsFromEnv(setting), onRequest });
  const hostname = flags.host ?? "127.0.0.1";
  const port = integerOption("--port", numberFlag(flags.port ?? "8000"), 0, 65535);
  const listener = await listen(app.fetch, hostname, port).catch((error) => {
    throw new LoudnessError("io", `Cannot listen on ${hostname}, port ${port}: ${messageOf(error)}`);
  });
  return new Promise((resolve) => {
    let stopping = false;
    const stop = (): void => {
      if (stopping) return resolve(130);
      stopping = true;
      complain("Stopping once the running requests have finished.");
      listener.close().then(() => resolve(0));
    };
    nodeProcess().on("SIGINT", stop).on("SIGTERM", stop);
    print(`Listening on http://${hostname.includes(":") ? `[${hostname}]` : hostname}:${listener.port}/\n`);
  });
}
