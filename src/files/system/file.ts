/** A regular file, as bytes. */

import { LoudnessError, messageOf } from "../../errors.ts";
import { ByteReader, type ByteSource, NO_BYTES } from "../../io/reader.ts";
import { giveBackBuffer, takeBuffer } from "./buffers.ts";
import { errorCode, host, type OpenFile } from "./host.ts";

/** Codes of our own, for what the system reports only as EPERM. */
export const OWNER_NOT_KEPT = "OWNER_NOT_KEPT";
export const GROUP_NOT_KEPT = "GROUP_NOT_KEPT";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EACCES: "permission was denied",
  EPERM: "the system does not permit it",
  EBUSY: "another program has it open",
  [OWNER_NOT_KEPT]: "it is another user's, and its owner cannot be kept",
  [GROUP_NOT_KEPT]: "its group cannot be kept by a user who is not in it",
  EEXIST: "it exists",
  EROFS: "its file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  ELOOP: "it is a link that leads to itself",
  ENOTDIR: "part of its path is not a folder",
};

/** Whether the runtime has put a replacement character in a name, which then no longer leads to its file. */
export function isNotUtf8(path: string): boolean {
  return path.includes("\ufffd");
}

/** The error for a path that the system refused. */
export function fileError(cause: unknown, action = "read", path = ""): LoudnessError {
  const isMisspelt = errorCode(cause) === "ENOENT" && isNotUtf8(path);
  const reason = isMisspelt
    ? "its name is not UTF-8, so it must be renamed"
    : REASONS[errorCode(cause)] ?? messageOf(cause);
  return new LoudnessError("io", `Cannot ${action} the file: ${reason}.`, { cause });
}

export function openFile(path: string): ByteSource & { close(): void } {
  let size: number;
  let file: OpenFile;
  try {
    size = host.stat(path).size;
    file = host.open(path);
  } catch (error) {
    throw fileError(error);
  }
  let buffer = takeBuffer();
  let isOpen = true;
  return {
    size,
    read(position: number, length: number): Uint8Array {
      if (buffer.length < length) {
        giveBackBuffer(buffer);
        buffer = takeBuffer(length);
      }
      let filled = 0;
      while (filled < length) {
        const count = file.read(buffer.subarray(filled, length), position + filled);
        if (count === 0) break;
        filled += count;
      }
      return buffer.subarray(0, filled);
    },
    close(): void {
      if (!isOpen) return;
      isOpen = false;
      giveBackBuffer(buffer);
      buffer = NO_BYTES;
      file.close();
    },
  };
}

/** Calls `work` with a reader of the file, which is closed after it, or sooner if `work` calls `close`. */
export async function withReader<T>(
  path: string,
  work: (reader: ByteReader, close: () => void) => Promise<T>,
): Promise<T> {
  const file = openFile(path);
  try {
    return await work(new ByteReader(file), file.close);
  } finally {
    file.close();
  }
}
