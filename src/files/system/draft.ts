/** A new file that is written under a name of its own, and takes its place only when it is whole. */

import { NO_BYTES } from "../../io/reader.ts";
import { attributesNeedWholeCopy, copyAttributes, copyWithAttributes } from "./attributes.ts";
import { giveBackBuffer, takeBuffer } from "./buffers.ts";
import { newDraftName } from "./draft_names.ts";
import { renameOver } from "./held_files.ts";
import { nodeFs, nodePath } from "./host.ts";
import { inheritOwnership } from "./ownership.ts";

export interface Inheritance {
  keepTimes?: boolean;
  /** Lets the new file stay ours, if it cannot be given to the old one's owner. */
  takeOwnership?: boolean;
}

/** Half a microsecond more, since the system cuts off what a double rounds down. */
function secondsOf(milliseconds: number): number {
  return milliseconds / 1000 + 5e-7;
}

/** Its methods throw the system's own errors. */
export class Draft {
  readonly path: string;
  readonly #target: string;
  #buffer = NO_BYTES;
  #descriptor: number | undefined;
  #buffered = 0;
  #written = 0;
  #hasAttributes = false;

  /** `target` must not be a link. `mode` is the draft's until it is given another. `extension` has its dot. */
  constructor(target: string, mode: number, extension = "") {
    const { dirname, join } = nodePath();
    this.#target = target;
    this.path = join(dirname(target), newDraftName(extension));
    this.#descriptor = nodeFs().openSync(this.path, "wx", mode);
  }

  /** Must be called before anything is written, if it is to `inherit`. */
  async prepareToInherit(): Promise<void> {
    if (!await attributesNeedWholeCopy()) return;
    const fs = nodeFs();
    const { mode } = fs.fstatSync(this.#file);
    this.#closeFile();
    this.#hasAttributes = await copyWithAttributes(this.#target, this.path);
    // The copy has brought the old file's mode, which may not let its new owner write.
    if (this.#hasAttributes) fs.chmodSync(this.path, mode);
    fs.ftruncateSync(this.#file, 0);
  }

  append(bytes: Uint8Array): void {
    if (this.#buffer === NO_BYTES) this.#buffer = takeBuffer();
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

  /** Lets go of its descriptor and its buffer until they are needed, so that any number of drafts can wait. */
  rest(): void {
    this.drain();
    this.#close();
  }

  overwrite(position: number, bytes: Uint8Array): void {
    this.drain();
    this.#writeAt(bytes, position);
  }

  /**
   * Gives it the owner, the mode and the extended attributes of the file that it replaces. Tells whether the attributes
   * could be given.
   */
  async inherit({ keepTimes = false, takeOwnership = false }: Inheritance = {}): Promise<boolean> {
    const { atimeMs, mtimeMs } = nodeFs().statSync(this.#target);
    this.drain();
    if (keepTimes) nodeFs().futimesSync(this.#file, secondsOf(atimeMs), secondsOf(mtimeMs));
    this.#hasAttributes ||= await copyAttributes(this.#target, this.path, keepTimes);
    inheritOwnership(this.#file, this.#target, takeOwnership);
    return this.#hasAttributes;
  }

  /** Waits until all is on the disk. Nothing can be written after it. */
  async flush(): Promise<void> {
    this.drain();
    await new Promise<void>((resolve, reject) => {
      nodeFs().fsync(this.#file, (error) => error ? reject(error) : resolve());
    });
    this.#close();
  }

  /** The old file must be closed by now. `check` throws if it must not be replaced after all. */
  commit(check?: () => void): Promise<void> {
    return renameOver(this.path, this.#target, check);
  }

  /** As `commit`, but it fails with EEXIST if there is a file there by now. */
  async commitAsNew(): Promise<void> {
    try {
      nodeFs().linkSync(this.path, this.#target);
    } catch (error) {
      // Some file systems have no links.
      if (nodeFs().existsSync(this.#target)) throw error;
      await this.commit();
    }
  }

  /** Removes it, unless it has taken its place. */
  discard(): void {
    try {
      this.#close();
    } finally {
      this.#remove();
    }
  }

  get #file(): number {
    this.#descriptor ??= nodeFs().openSync(this.path, "r+");
    return this.#descriptor;
  }

  #remove(): void {
    try {
      nodeFs().unlinkSync(this.path);
    } catch { /* It is gone, or is left for the next run. */ }
  }

  #close(): void {
    giveBackBuffer(this.#buffer);
    this.#buffer = NO_BYTES;
    this.#closeFile();
  }

  #closeFile(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) nodeFs().closeSync(descriptor);
  }

  #writeAt(bytes: Uint8Array, position: number): void {
    for (let done = 0; done < bytes.length;) {
      done += nodeFs().writeSync(this.#file, bytes, done, bytes.length - done, position + done);
    }
  }
}
