/** A file that is to be written: where, whether it may be, and its drafts. */

import { LoudnessError } from "../../errors.ts";
import type { Sink } from "../../normalize/writers/writer.ts";
import { nameOption, type OptionNames } from "../../option_names.ts";
import { ATTRIBUTES_NOT_KEPT } from "./attributes.ts";
import { Draft } from "./draft.ts";
import { newDraftName } from "./draft_names.ts";
import { fileError } from "./file.ts";
import { nodeFs, nodePath } from "./host.ts";
import { realPathOf } from "./paths.ts";
import { identityOf, statsOf } from "./stamp.ts";

/** Less the user's mask. */
const NEW_FILE_MODE = 0o666;

/** Refuses a path that may not be written, and tells whether a file is there. `inputs` are identities. */
export function checkOutput(path: string, inputs: ReadonlySet<string>, force: boolean, names?: OptionNames): boolean {
  const refusal = (reason: string): LoudnessError => new LoudnessError("io", `${path} ${reason}.`);
  const stats = statsOf(path);
  if (inputs.has(identityOf(path))) throw refusal("is an input, which is never written to");
  if (stats && !stats.isFile()) throw refusal("is not a regular file");
  if (stats && !force) throw refusal(`exists. Use ${nameOption(names, "force")} to replace it`);
  return stats !== undefined;
}

/** In lower case, without its dot. */
export function extensionOf(path: string): string {
  return nodePath().extname(path).slice(1).toLowerCase();
}

export class OutputFile implements Sink {
  readonly path: string;
  readonly extension: string;
  readonly #target: string;
  readonly #replaces: boolean;
  #draft: Draft | undefined;
  #helpers: Draft[] = [];
  /** Another name of the file that was replaced, for as long as that may be undone. */
  #backup: string | undefined;
  /** Called before the drafts are removed. */
  onDiscard: (() => Promise<unknown>) | undefined;

  /** A draft that is never to be committed may have another `extension` than the path. */
  constructor(path: string, replaces: boolean, extension: string = extensionOf(path)) {
    this.path = path;
    this.extension = extension;
    this.#target = realPathOf(path);
    this.#replaces = replaces;
  }

  /** The path of the draft, with all that has been appended in it. */
  get draftPath(): string {
    this.#write((draft) => draft.drain());
    return this.#draft!.path;
  }

  /** Starts an empty draft in place of any other. */
  async restart(): Promise<void> {
    await this.discard();
    this.#draft = this.#newDraft(`.${this.extension}`);
    if (this.#replaces) await this.#writeLater((draft) => draft.prepareToInherit());
  }

  append(bytes: Uint8Array): void {
    this.#write((draft) => draft.append(bytes));
  }

  overwrite(position: number, bytes: Uint8Array): void {
    this.#write((draft) => draft.overwrite(position, bytes));
  }

  /** Closes the draft until it is next written to. */
  rest(): void {
    this.#write((draft) => draft.rest());
  }

  /** Writes a file that ffmpeg is to read, which goes when the draft does, and gives its path. */
  addHelper(bytes: Uint8Array): string {
    const helper = this.#newDraft("");
    this.#helpers.push(helper);
    this.#write(() => {
      helper.overwrite(0, bytes);
      helper.rest();
    });
    return helper.path;
  }

  /** Gives any warning on what the file lacks of the one that it replaces. */
  flush(): Promise<string[]> {
    return this.#writeLater(async (draft) => {
      const lacksAttributes = this.#replaces && !await draft.inherit();
      await draft.flush();
      return lacksAttributes ? [ATTRIBUTES_NOT_KEPT] : [];
    });
  }

  commit(): Promise<void> {
    return this.#writeLater((draft) => this.#replaces ? draft.commit() : draft.commitAsNew());
  }

  /** As `commit`, but `undo` can then put back the file that was there, where the file system has hard links. */
  commitForNow(): Promise<void> {
    try {
      const backup = nodePath().join(nodePath().dirname(this.#target), newDraftName(""));
      if (this.#replaces) nodeFs().linkSync(this.#target, backup);
      this.#backup = this.#replaces ? backup : undefined;
    } catch { /* The new file then stays, which is whole and right. */ }
    return this.commit();
  }

  undo(): void {
    try {
      if (this.#backup) nodeFs().renameSync(this.#backup, this.#target);
      else if (!this.#replaces) nodeFs().unlinkSync(this.#target);
    } catch { /* The failure that called for this is the one to report. */ }
  }

  async discard(): Promise<void> {
    await this.onDiscard?.();
    this.onDiscard = undefined;
    this.#draft?.discard();
    for (const helper of this.#helpers.splice(0)) helper.discard();
    if (this.#backup) nodeFs().rmSync(this.#backup, { force: true });
  }

  #newDraft(extension: string): Draft {
    try {
      return new Draft(this.#target, NEW_FILE_MODE, extension);
    } catch (error) {
      throw this.#failure(error);
    }
  }

  #write(work: (draft: Draft) => void): void {
    try {
      work(this.#draft!);
    } catch (error) {
      throw this.#failure(error);
    }
  }

  async #writeLater<T>(work: (draft: Draft) => Promise<T>): Promise<T> {
    try {
      return await work(this.#draft!);
    } catch (error) {
      throw this.#failure(error);
    }
  }

  #failure(error: unknown): LoudnessError {
    return new LoudnessError("io", `${this.path}: ${fileError(error, "write").message}`, { cause: error });
  }
}
