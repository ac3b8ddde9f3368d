/** Files and standard input, as inputs. */

import { type ForeignFile, type Input, toInput } from "../batch/sources.ts";
import { LoudnessError, messageOf } from "../errors.ts";
import type { ByteSource } from "../formats/bytes/reader.ts";
import type { UnreadableError } from "../formats/bytes/refusals.ts";
import { errorCode, host, nodeProcess, type OpenFile } from "./host.ts";

/** All that a thread needs to open a file by itself. */
export interface FileTicket {
  path: string;
  ffmpeg: boolean;
}

/** The path that stands for standard input. */
export const STANDARD_INPUT = "-";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EACCES: "permission was denied",
  ELOOP: "it is a link that leads to itself",
  ENOTDIR: "part of its path is not a folder",
};

/** The error for a path that the system refused. */
export function fileError(cause: unknown, action = "read"): LoudnessError {
  const reason = REASONS[errorCode(cause)] ?? messageOf(cause);
  return new LoudnessError("io", `Cannot ${action} the file: ${reason}.`, { cause });
}

export function openFile(path: string): ByteSource {
  let size: number;
  let file: OpenFile;
  try {
    size = host.stat(path).size;
    file = host.open(path);
  } catch (error) {
    throw fileError(error);
  }
  let buffer = new Uint8Array(0);
  return {
    size,
    read(position: number, length: number): Uint8Array {
      if (buffer.length < length) buffer = new Uint8Array(length);
      let filled = 0;
      while (filled < length) {
        const count = file.read(buffer.subarray(filled, length), position + filled);
        if (count === 0) break;
        filled += count;
      }
      return buffer.subarray(0, filled);
    },
    close: () => file.close(),
  };
}

async function fallBackOnFfmpeg(path: string, refusal: UnreadableError): Promise<ForeignFile> {
  const { openWithFfmpeg } = await import("./ffmpeg/ffmpeg.ts");
  return openWithFfmpeg(path, refusal);
}

/** A regular file. */
export function redeemTicket(ticket: FileTicket): Input {
  const { path, ffmpeg } = ticket;
  return {
    ticket,
    rereadable: true,
    open: () => openFile(path),
    fallback: ffmpeg ? (refusal) => fallBackOnFfmpeg(path, refusal) : undefined,
  };
}

/** An input that fails when it is opened, so that its error takes its place among the results. */
export function failingInput(error: LoudnessError): Input {
  return {
    length: 0,
    rereadable: false,
    local: true,
    open(): never {
      throw error;
    },
  };
}

/** A file, a pipe, or standard input. */
export function pathInput(path: string, ffmpeg: boolean): Input {
  if (path === STANDARD_INPUT) return toInput(nodeProcess().stdin);
  try {
    const stats = host.stat(path);
    if (stats.kind === "file") return { ...redeemTicket({ path, ffmpeg }), length: stats.size };
    return {
      rereadable: false,
      open: () => toInput(nodeProcess().getBuiltinModule("node:fs").createReadStream(path)).open(),
    };
  } catch (error) {
    return failingInput(fileError(error));
  }
}
