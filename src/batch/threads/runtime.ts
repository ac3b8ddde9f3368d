/** Threads, in each runtime's own way. Nothing else that the main entry reaches touches a runtime's API. */

/** One end of the connection between two threads. */
export interface Port {
  send(message: object, transfer: ArrayBuffer[]): void;
  listen(onMessage: (message: unknown) => void): void;
}

/** A running worker. */
export interface Thread extends Port {
  /** To be called once. */
  stop(): void;
}

interface NodePort {
  postMessage(message: unknown, transfer: ArrayBuffer[]): void;
  on(event: string, listener: (value: unknown) => void): void;
}

interface NodeModules {
  "node:os": { availableParallelism(): number };
  "node:worker_threads": {
    Worker: new (url: URL, options: object) => NodePort & { terminate(): Promise<number> };
    parentPort: NodePort | null;
    isMainThread: boolean;
  };
}

const runtime = globalThis as {
  Deno?: { permissions: { querySync(query: object): { state: string } } };
  process?: {
    release?: { name: string };
    getBuiltinModule?<Name extends keyof NodeModules>(name: Name): NodeModules[Name];
  };
};

/** Some packages give Node a global `Worker` that is not the web's. */
const isNode = !runtime.Deno && /^node/i.test(globalThis.navigator?.userAgent ?? runtime.process?.release?.name ?? "");
const isBrowser = !runtime.Deno && !isNode && !("Bun" in globalThis);
const hasWebWorkers = typeof Worker === "function" && !isNode;

function nodePort(port: NodePort): Port {
  return {
    send: (message, transfer) => port.postMessage(message, transfer),
    listen: (listener) => port.on("message", listener),
  };
}

function webPort(port: Pick<Worker, "postMessage" | "onmessage">): Port {
  return {
    // Given a list, even an empty one, Deno takes a slower way and loads its streams.
    send: (message, transfer) => transfer.length > 0 ? port.postMessage(message, transfer) : port.postMessage(message),
    listen(listener): void {
      port.onmessage = (event) => listener(event.data);
    },
  };
}

export function coreCount(): number {
  return globalThis.navigator?.hardwareConcurrency ??
    runtime.process?.getBuiltinModule?.("node:os").availableParallelism() ?? 1;
}

/** Whether WebGPU's calls wait for the device, as Deno's `mapAsync` and `onSubmittedWorkDone` do. */
export const gpuBlocksThread: boolean = runtime.Deno !== undefined;

/** The code that a worker runs. */
export interface WorkerEntry {
  url(): URL;
  /** Starts it in a browser, where a bundler may have moved it. */
  startBuilt?(): Worker;
}

/** The module of that name beside the one at `url`, as TypeScript or as built. The name must be one that only we use. */
export function workerBeside(url: string, name: string): URL {
  const extension = new URL(url).pathname.endsWith(".ts") ? ".ts" : ".js";
  return new URL(name + extension, url);
}

function mayRead(url: URL): boolean {
  if (url.protocol !== "file:" || !runtime.Deno) return true;
  return runtime.Deno.permissions.querySync({ name: "read", path: url }).state === "granted";
}

/** Starts a worker. It throws where that is not allowed, and never prompts for permission. */
export function startThread(entry: WorkerEntry, onError: (error: unknown) => void): Thread {
  const url = entry.url();
  if (!mayRead(url)) throw new Error("A worker needs permission to read its own code.");
  if (hasWebWorkers) {
    const isBuilt = isBrowser && url.pathname.endsWith(".js") && entry.startBuilt !== undefined;
    const worker = isBuilt ? entry.startBuilt!() : new Worker(url, { type: "module" });
    // Only Bun tells of this.
    worker.addEventListener("close", () => onError("it ended"));
    worker.onerror = (event): void => {
      event.preventDefault();
      onError(event.message);
    };
    return { ...webPort(worker), stop: () => worker.terminate() };
  }
  const threads = runtime.process!.getBuiltinModule!("node:worker_threads");
  const worker = new threads.Worker(url, { execArgv: [] });
  worker.on("error", onError);
  worker.on("exit", () => onError("it ended"));
  return { ...nodePort(worker), stop: () => void worker.terminate() };
}

export function isWorker(): boolean {
  if ("WorkerGlobalScope" in globalThis) return true;
  return !runtime.Deno && runtime.process?.getBuiltinModule?.("node:worker_threads").isMainThread === false;
}

/** In a worker, the connection to the thread that started it. */
export function parentPort(): Port {
  if (!hasWebWorkers) return nodePort(runtime.process!.getBuiltinModule!("node:worker_threads").parentPort!);
  return webPort(globalThis as unknown as Worker);
}
