/** ffmpeg, for the files that there is no decoder for. */

import { type Conversion, toInput } from "../batch/sources.ts";
import { LoudnessError } from "../errors.ts";
import type { ByteSource } from "../formats/bytes/reader.ts";
import { nodeProcess } from "./host.ts";

/** The first audio track as float WAV, with its layout, from local files only, and with no compression of its range. */
function argumentsFor(path: string): string[] {
  const input = ["-protocol_whitelist", "file", "-drc_scale", "0", "-i", `file:${path}`];
  // A change of format in mid-stream then fails, instead of being resampled or mixed down.
  const strict = ["-reinit_filter", "0"];
  return ["-nostdin", "-v", "error", ...strict, ...input, "-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "wav", "pipe:1"];
}

const firstOf = (complaints: string): string => complaints.split("\n")[0].replace(/ @ 0x\w+/, "").slice(0, 200);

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
    child.stderr.on("data", (text) => complaints = complaints.slice(0, 2000) + text);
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
      if (status !== 0) {
        const changed = /Changing audio frame properties/.test(complaints);
        throw changed
          ? new LoudnessError(
            "unsupported-format",
            "The audio changes its rate or channels, so it is not one programme.",
          )
          : new LoudnessError("corrupt-file", `ffmpeg stopped before the end: ${firstOf(complaints)}`);
      }
      const damage = complaints ? [`Audio may be missing, as ffmpeg reported: ${firstOf(complaints)}`] : [];
      return ["The audio was decoded by ffmpeg.", ...damage];
    },
  };
}
