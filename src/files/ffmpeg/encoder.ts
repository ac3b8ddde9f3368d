/** Has ffmpeg write a file. Audio that it is to encode is sent to it as WAV. */

import { LoudnessError } from "../../errors.ts";
import { onAbort } from "../../io/cancellation.ts";
import { WavEncoder } from "../../normalize/writers/wav.ts";
import { cannotHold, type Encoder, type Specification } from "../../normalize/writers/writer.ts";
import { emptyMetadata } from "../../tags/metadata/metadata.ts";
import type { OutputFile } from "../system/output_file.ts";
import type { Muxing } from "./muxing.ts";
import { type FfmpegRun, startFfmpeg } from "./process.ts";

export const PIPE_INPUT: string[] = ["-protocol_whitelist", "pipe", "-f", "wav", "-i", "pipe:0"];

const REFUSES_LAYOUT = /channel layout|channel count|number of channels|\d channel\(s\)|too many channels/i;
const REFUSES_PICTURE = /Could not find tag for codec (?<codec>\w+)|Only VP8 or VP9|Unsupported codec id/;

function startWriting(args: readonly string[], file: OutputFile): FfmpegRun {
  const run = startFfmpeg(["-v", "error", "-y", ...args, `file:${file.draftPath}`]);
  if (!run) {
    throw new LoudnessError(
      "unsupported-format",
      `A .${file.extension} file is written by ffmpeg, which cannot be run.`,
    );
  }
  file.onDiscard = (): Promise<unknown> => {
    run.stop();
    return run.ended;
  };
  return run;
}

/** `positions` are those of the audio that the run was to encode, if any. */
async function endWriting(run: FfmpegRun, file: OutputFile, positions?: readonly string[]): Promise<void> {
  await run.feed(undefined);
  const { status, log } = await run.ended;
  file.onDiscard = undefined;
  if (status === 0) return;
  if (positions && REFUSES_LAYOUT.test(log)) throw cannotHold(file.path, `the layout ${positions.join(" ")}`);
  const refused = REFUSES_PICTURE.exec(log);
  if (refused) throw cannotHold(file.path, refused.groups!.codec ?? "the source's picture");
  const complaints = log.trim().split("\n").slice(0, 2).join(" ").replace(/ @ 0x\w+/g, "");
  throw new LoudnessError("io", `ffmpeg could not write ${file.path}: ${complaints}`);
}

/** Writes a file from streams that are only copied, and gives what it lacks of its source. */
export async function writeByCopying(muxing: Muxing, file: OutputFile, signal?: AbortSignal): Promise<string[]> {
  const run = startWriting(muxing.arguments(), file);
  const stopListening = onAbort(signal, run.stop);
  await endWriting(run, file).finally(() => {
    stopListening();
    signal?.throwIfAborted();
  });
  return muxing.finish();
}

export class FfmpegEncoder implements Encoder {
  dropped: string[] = [];
  readonly #file: OutputFile;
  readonly #positions: readonly string[];
  readonly #muxing: Muxing | undefined;
  readonly #run: FfmpegRun;
  readonly #wav: WavEncoder;
  readonly #waiting: Uint8Array[] = [];

  /** The file is described by a `Muxing`, or by the arguments that write the audio alone. */
  constructor(order: Muxing | string[], specification: Specification, file: OutputFile) {
    this.#file = file;
    this.#positions = specification.positions;
    this.#muxing = Array.isArray(order) ? undefined : order;
    this.#run = startWriting(Array.isArray(order) ? [...PIPE_INPUT, ...order] : order.arguments(), file);
    const pipe = { append: (bytes: Uint8Array) => void this.#waiting.push(bytes.slice()), overwrite(): void {} };
    this.#wav = new WavEncoder(pipe, { ...specification, metadata: emptyMetadata() });
  }

  write(planes: readonly Float32Array[]): Promise<void> {
    this.#wav.write(planes);
    return this.#send();
  }

  async finish(): Promise<void> {
    this.#wav.finish();
    await this.#send();
    await endWriting(this.#run, this.#file, this.#positions);
    this.dropped = await this.#muxing?.finish() ?? [];
  }

  async #send(): Promise<void> {
    for (const bytes of this.#waiting.splice(0)) await this.#run.feed(bytes);
  }
}
