/** Files and standard input, as inputs. */

import { type ForeignFile, type Input, toInput } from "../../analysis/input.ts";
import type { LoudnessError } from "../../errors.ts";
import type { UnreadableError } from "../../formats/bytes/refusals.ts";
import type { StreamKinds } from "../../formats/stream_kinds.ts";
import { streamSource } from "../../io/sources.ts";
import { fileError, openFile } from "../system/file.ts";
import { host, nodeFs, nodeProcess } from "../system/host.ts";
import { STANDARD_INPUT } from "../system/paths.ts";
import type { Found, WalkOptions } from "../system/walk.ts";

/** All that a thread needs to open a file by itself. */
export interface FileLocator {
  path: string;
  ffmpeg: boolean;
}

async function fallBackOnFfmpeg(path: string, refusal: UnreadableError): Promise<ForeignFile> {
  const { openWithFfmpeg } = await import("../ffmpeg/decoder.ts");
  return openWithFfmpeg(path, refusal);
}

export function regularFileInput(locator: FileLocator): Input {
  const { path, ffmpeg } = locator;
  return {
    locator,
    rereadable: true,
    open: () => openFile(path),
    fallback: ffmpeg ? (refusal) => fallBackOnFfmpeg(path, refusal) : undefined,
  };
}

/** An input that fails when it is opened, so that its error takes its place among the results. */
function failingInput(error: LoudnessError): Input {
  return {
    length: 0,
    rereadable: false,
    isLocal: true,
    open(): never {
      throw error;
    },
  };
}

/** A file, a pipe, or standard input. */
export function pathInput(path: string, ffmpeg: boolean, cuts?: number[]): Input {
  if (path === STANDARD_INPUT) return toInput(nodeProcess().stdin);
  try {
    const stats = host.stat(path);
    if (stats.kind === "file") return { ...regularFileInput({ path, ffmpeg }), cuts, length: stats.size };
    return { rereadable: false, open: () => streamSource(nodeFs().createReadStream(path)) };
  } catch (error) {
    return failingInput(fileError(error, "read", path));
  }
}

/** A disc image is cut where each of its tracks starts, so its first stretch is what comes before them. */
export function inputOf({ path, error, input, tracks }: Found, ffmpeg: boolean): Input {
  if (error) return failingInput(error);
  return input ?? pathInput(path, ffmpeg, tracks?.map((track) => track.start));
}

/**
 * Gives the function by which a walk looks into files. With `ffmpeg`, that is asked about containers that are not read
 * here.
 */
export function probing(ffmpeg: boolean): WalkOptions["probeOf"] {
  async function askFfmpeg(path: string): Promise<StreamKinds | undefined> {
    const { streamKindsByFfmpeg } = await import("../ffmpeg/listing.ts");
    return streamKindsByFfmpeg(path);
  }
  return (path) => ({ open: () => openFile(path), askElsewhere: ffmpeg ? () => askFfmpeg(path) : undefined });
}
