import { LoudnessError, messageOf } from "./errors.ts";

const loading = new WeakMap<BaseAudioContext, Map<string, Promise<void>>>();

/** Adds an embedded module to a context's AudioWorklet, once. It needs no file to be served and no bundler set-up. */
export function loadWorklet(context: BaseAudioContext, source: string): Promise<void> {
  const modules = loading.get(context) ?? new Map<string, Promise<void>>();
  loading.set(context, modules);
  if (!modules.has(source)) modules.set(source, addModule(context, source));
  return modules.get(source)!;
}

async function addModule(context: BaseAudioContext, source: string): Promise<void> {
  const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  try {
    if (!context.audioWorklet) throw new Error("the page is not a secure context (HTTPS or localhost)");
    await context.audioWorklet.addModule(url);
  } catch (cause) {
    throw new LoudnessError("io", `Cannot load the AudioWorklet: ${messageOf(cause)}`, { cause });
  } finally {
    URL.revokeObjectURL(url);
  }
}

/** The globals inside an AudioWorklet, which TypeScript's libraries lack. */
export interface WorkletScope {
  sampleRate: number;
  AudioWorkletProcessor: new () => { readonly port: MessagePort };
  registerProcessor(name: string, processor: new (options: never) => object): void;
}
