/** The choice between the CPU and the GPU, and the way back to the CPU when the GPU fails. */

import { LoudnessError } from "../errors.ts";
import type { OpenGpu } from "../gpu/device.ts";
import type { SliceRunner } from "../gpu/slice.ts";
import type { Report } from "../loudness/report.ts";
import type { Measured } from "./jobs.ts";
import type { AnalyzeOptions } from "./options.ts";
import type { Input } from "./sources.ts";

/** Below this many bytes, the CPU has finished before a GPU would have started. */
const GPU_WORTH_BYTES = 2 ** 30;

function isGpuFailure(error: unknown): error is LoudnessError {
  return error instanceof LoudnessError && error.code === "gpu-unavailable";
}

function fellBack(measured: Measured, failure: LoudnessError): Measured {
  const warning = `${failure.message} The CPU was used instead.`;
  const warn = (report: Report): Report => ({ ...report, warnings: [...report.warnings, warning] });
  return Array.isArray(measured) ? measured.map(warn) : warn(measured);
}

/** The back end of one scan. */
export class Backend {
  /** Whether the GPU was asked for by name, so that nothing else will do. */
  readonly #insists: boolean;
  #gpu: OpenGpu | undefined;
  /** Why `auto` could not use the GPU that it found. */
  #failure: LoudnessError | undefined;

  private constructor(insists: boolean) {
    this.#insists = insists;
  }

  /** `bytes` is the length of all that is to be measured. */
  static async open({ backend = "auto", gpu }: AnalyzeOptions, bytes: number): Promise<Backend> {
    const chosen = new Backend(backend === "gpu");
    const isWorthTrying = gpu !== undefined || bytes >= GPU_WORTH_BYTES;
    if (backend === "cpu" || (backend === "auto" && !isWorthTrying)) return chosen;
    try {
      const { openGpu } = await import("../gpu/device.ts");
      chosen.#gpu = await openGpu(gpu, backend === "auto");
    } catch (error) {
      if (backend === "gpu" || !isGpuFailure(error)) throw error;
      chosen.#failure = error;
    }
    return chosen;
  }

  /** Measures `input` by calling `run`, with the GPU or without. */
  async measure(input: Input, run: (gpu?: SliceRunner) => Promise<Measured>): Promise<Measured> {
    if (this.#failure) return fellBack(await run(), this.#failure);
    if (!this.#gpu) return run();
    if (this.#insists) return run(this.#gpu.run);
    // What cannot be read twice is not risked on a GPU that was not asked for.
    if (!input.rereadable) return run();
    try {
      return await run(this.#gpu.run);
    } catch (error) {
      if (!isGpuFailure(error)) throw error;
      return fellBack(await run(), error);
    }
  }

  async close(): Promise<void> {
    await this.#gpu?.close();
  }
}
