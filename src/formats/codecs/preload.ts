function instantiateNow(
  source: WebAssembly.Module | BufferSource,
  imports: WebAssembly.Imports,
): WebAssembly.Instance | WebAssembly.WebAssemblyInstantiatedSource {
  if (source instanceof WebAssembly.Module) return new WebAssembly.Instance(source, imports);
  const module = new WebAssembly.Module(source);
  return { module, instance: new WebAssembly.Instance(module, imports) };
}

export async function loadCodecs(): Promise<void> {
  const { compile, instantiate } = WebAssembly;
  const hasWorker = "Worker" in globalThis;
  // The codec libraries assume two things that Cloudflare's runtime lacks while it starts: a `Worker` to subclass,
  // though it is never used here, and an event loop to finish compiling on. Stand-ins serve until they have loaded.
  const now = <T>(work: () => T): Promise<T> => Promise.resolve().then(work);
  if (!hasWorker) {
    Object.assign(globalThis, { Worker: class {} });
    Object.assign(WebAssembly, {
      compile: (bytes: BufferSource) => now(() => new WebAssembly.Module(bytes)),
      instantiate: (source: WebAssembly.Module | BufferSource, imports: WebAssembly.Imports) =>
        now(() => instantiateNow(source, imports)),
    });
  }
  try {
    await import("./aac/aac.ts");
    await import("./alac/alac.ts");
    await import("./flac/flac.ts");
    await import("./mpeg/mpeg.ts");
    const ac3 = await (await import("./ac3/ac3.ts")).startAc3();
    ac3.free();
    await (await import("./opus/packet_decoder.ts")).PacketDecoder.start();
    await (await import("./vorbis/vorbis.ts")).startVorbis();
  } finally {
    Object.assign(WebAssembly, { compile, instantiate });
    if (!hasWorker) Reflect.deleteProperty(globalThis, "Worker");
  }
}
