/** A new file that is written under a name of its own, and takes its place only when it is whole. */

import { NO_BYTES } from "../formats/bytes/build.ts";
import { giveBackBuffer, takeBuffer } from "./buffers.ts";
import { host, nodeFs, nodePath } from "./host.ts";
import { newDraftName } from "./system/draft_names.ts";

const PERMISSION_BITS = 0o7777;

/** Half a microsecond more, since the system cuts off what a double rounds down. */
function secondsOf(milliseconds: number): number {
  return milliseconds / 1000 + 5e-7;
}

/** Its methods throw the system's own errors. */
export class Draft {
  readonly path: string;
  readonly #target: string;
  #buffer = takeBuffer();
  #descriptor: number | undefined;
  #buffered = 0;
  #written = 0;

  /** `target` must not be a link. `mode` is the draft's until it is given another. `extension` has its dot. */
  constructor(target: string, mode: number, extension = "") {
    const { dirname, join } = nodePath();
    this.#target = target;
    this.path = join(dirname(target), newDraftName(extension));
    this.#descriptor = nodeFs().openSync(this.path, "wx", mode);
  }

  append(bytes: Uint8Array): void {
    if (this.#buffered + bytes.length >= this.#buffer.length) this.drain();
    if (bytes.length >= this.#buffer.length) {
      this.#writeAt(bytes, this.#written);
      this.#written += bytes.length;
    } else {
      this.#buffer.set(bytes, this.#buffered);
      this.#buffered += bytes.length;
    }
  }

  /** Hands what has been appended to the system, so that it can be read. */
  drain(): void {
    this.#writeAt(this.#buffer.subarray(0, this.#buffered), this.#written);
    this.#written += this.#buffered;
    this.#buffered = 0;
  }

  overwrite(position: number, bytes: Uint8Array): void {
    this.drain();
    this.#writeAt(bytes, position);
  }

  /** Gives it the owner, the mode and, where that can be done, the extended attributes of the file that it replaces. */
  async inherit(keepsTimes: boolean): Promise<void> {
    const fs = nodeFs();
    const { uid, gid, mode, atimeMs, mtimeMs } = fs.statSync(this.#target);
    this.drain();
    if (keepsTimes) fs.futimesSync(this.#descriptor!, secondsOf(atimeMs), secondsOf(mtimeMs));
    // No runtime has a call for extended attributes, access lists, or times to the nanosecond.
    const preserve = `--preserve=mode,xattr${keepsTimes ? ",timestamps" : ""}`;
    await host.tryProgram("cp", ["--attributes-only", preserve, "--", this.#target, this.path]);
    const own = fs.fstatSync(this.#descriptor!);
    if (own.uid !== uid || own.gid !== gid) fs.fchownSync(this.#descriptor!, uid, gid);
    // A change of owner clears some bits of the mode.
    if (fs.fstatSync(this.#descriptor!).mode !== mode) fs.fchmodSync(this.#descriptor!, mode & PERMISSION_BITS);
  }

  /** Waits until all is on the disk. Nothing can be written after it. */
  async flush(): Promise<void> {
    this.drain();
    await new Promise<void>((resolve, reject) => {
      nodeFs().fsync(this.#descriptor!, (error) => error ? reject(error) : resolve());
    });
    this.#close();
  }

  commit(): void {
    nodeFs().renameSync(this.path, this.#target);
  }

  /** As `commit`, but it fails with EEXIST if there is a file there by now. */
  commitAsNew(): void {
    try {
      nodeFs().linkSync(this.path, this.#target);
    } catch (error) {
      // Some file systems have no links.
      if (nodeFs().existsSync(this.#target)) throw error;
      this.commit();
    }
  }

  /** Removes it, unless it has taken its place. */
  discard(): void {
    try {
      nodeFs().unlinkSync(this.path);
    } catch { /* It is gone, or is left for the next run. */ }
    this.#close();
  }

  #close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    giveBackBuffer(this.#buffer);
    this.#buffer = NO_BYTES;
    if (descriptor !== undefined) nodeFs().closeSync(descriptor);
  }

  #writeAt(bytes: Uint8Array, position: number): void {
    for (let done = 0; done < bytes.length;) {
      done += nodeFs().writeSync(this.#descriptor!, bytes, done, bytes.length - done, position + done);
    }
  }
}
