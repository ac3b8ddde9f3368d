/** A file that is to be written: where, whether it may be, and its drafts. */

import { LoudnessError } from "../../errors.ts";
import type { Sink } from "../../normalize/writers/writer.ts";
import { nameOption, type OptionNames } from "../../option_names.ts";
import { ATTRIBUTES_NOT_KEPT } from "./attributes.ts";
import { Draft } from "./draft.ts";
import { removeDraftsBeside } from "./draft_names.ts";
import { fileError } from "./file.ts";
import { nodePath } from "./host.ts";
import { realPathOf } from "./paths.ts";
import { identityOf, statsOf } from "./stamp.ts";

/** Less the user's mask. */
const NEW_FILE_MODE = 0o666;

export class OutputFile implements Sink {
  readonly path: string;
  /** In lower case, without its dot. */
  readonly extension: string;
  readonly #target: string;
  readonly #replaces: boolean;
  #draft: Draft | undefined;
  #helpers: Draft[] = [];
  /** Called before the drafts are removed. */
  onDiscard: (() => Promise<unknown>) | undefined;

  /** `inputs` are the identities of the files that are read. */
  constructor(path: string, inputs: ReadonlySet<string>, force: boolean, optionNames?: OptionNames) {
    const refusal = (reason: string): LoudnessError => new LoudnessError("io", `${path} ${reason}.`);
    const stats = statsOf(path);
    if (inputs.has(identityOf(path))) throw refusal("is an input, which is never written to");
    if (stats && !stats.isFile()) throw refusal("is not a regular file");
    if (stats && !force) throw refusal(`exists. Use ${nameOption(optionNames, "force")} to replace it`);
    this.path = path;
    this.extension = nodePath().extname(path).slice(1).toLowerCase();
    this.#target = realPathOf(path);
    this.#replaces = stats !== undefined;
  }

  /** The path of the draft, with all that has been appended in it. */
  get draftPath(): string {
    this.#write((draft) => draft.drain());
    return this.#draft!.path;
  }

  /** Starts an empty draft in place of any other. */
  async restart(): Promise<void> {
    await this.discard();
    removeDraftsBeside([this.#target]);
    this.#draft = this.#newDraft(`.${this.extension}`);
    if (this.#replaces) await this.#writeLater((draft) => draft.prepareToInherit());
  }

  append(bytes: Uint8Array): void {
    this.#write((draft) => draft.append(bytes));
  }

  overwrite(position: number, bytes: Uint8Array): void {
    this.#write((draft) => draft.overwrite(position, bytes));
  }

  /** Writes a file that ffmpeg is to read, which goes when the draft does, and gives its path. */
  addHelper(bytes: Uint8Array): string {
    const helper = this.#newDraft("");
    this.#helpers.push(helper);
    this.#write(() => helper.overwrite(0, bytes));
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

  async discard(): Promise<void> {
    await this.onDiscard?.();
    this.onDiscard = undefined;
    this.#draft?.discard();
    for (const helper of this.#helpers.splice(0)) helper.discard();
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
