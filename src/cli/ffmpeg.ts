/** ffmpeg, for the files that there is no decoder for. */

import { type Conversion, toInput } from "../batch/sources.ts";
import type { ByteSource } from "../formats/reader.ts";
import { nodeProcess } from "./host.ts";

/** The first audio track as float WAV, with its layout, from local files only, and with no compression of its range. */
function argumentsFor(path: string): string[] {
  const input = ["-protocol_whitelist", "file", "-drc_scale", "0", "-i", `file:${path}`];
  // A change of format in mid-stream then fails, instead of being resampled or mixed down.
  const strict = ["-reinit_filter", "0"];
  return ["-nostdin", "-v", "error", ...strict, ...input, "-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "wav", "pipe:1"];
}

export function convertWithFfmpeg(path: string): Conversion {
  let complaints = "";
  let gaveAudio = false;
  let stop = (): void => {};
  let exited: Promise<number | null> = Promise.resolve(null);

  async function* output(): AsyncGenerator<Uint8Array> {
    const { spawn } = nodeProcess().getBuiltinModule("node:child_process");
    const child = spawn("ffmpeg", argumentsFor(path), { stdio: ["ignore", "pipe", "pipe"] });
    exited = new Promise((done) => child.on("error", () => done(null)).on("close", done));
    if (child.pid === undefined) return;
    stop = () => void child.kill("SIGKILL");
    child.stderr.on("data", (text) => complaints ||= String(text).split("\n")[0].replace(/ @ 0x\w+/, "").slice(0, 200));
    for await (const chunk of child.stdout) {
      gaveAudio = true;
      yield chunk;
    }
    await exited;
  }

  const source = toInput(output()).open() as ByteSource;
  return {
    source,
    async finish(): Promise<string[] | undefined> {
      stop();
      const status = await exited;
      if (!gaveAudio) return undefined;
      const warnings = ["The audio was decoded by ffmpeg."];
      if (status === 0 && !complaints) return warnings;
      return [
        ...warnings,
        `Audio may be missing, as ffmpeg ${status === 0 ? "reported" : "stopped early"}: ${complaints}`,
      ];
    },
  };
}
