/** Replaces a file by a spliced copy, so that whatever happens there is the old file or the new one, whole. */

import { LoudnessError } from "../../errors.ts";
import { Pacer } from "../../io/pacer.ts";
import type { ByteReader } from "../../io/reader.ts";
import { nameOption } from "../../option_names.ts";
import { spliced, type Splices } from "../../tags/splice.ts";
import { ATTRIBUTES_NOT_KEPT, canKeepAttributes } from "../system/attributes.ts";
import { Draft } from "../system/draft.ts";
import { fileError, OWNER_NOT_KEPT, withReader } from "../system/file.ts";
import { checkWritable } from "../system/held_files.ts";
import { errorCode, host, nodeFs, nodePath, nodeProcess, systemError } from "../system/host.ts";
import { foreseeOwnership } from "../system/ownership.ts";
import { changedError, hasChanged, type Stamp } from "../system/stamp.ts";
import type { TagSettings } from "./options.ts";

/** One change to one file. */
export interface Change {
  /** With no links in it. */
  path: string;
  /** The file as it was measured. */
  stamp: NonNullable<Stamp>;
  splices(): Splices;
  /** Whether the new file says what it should. */
  isRight(reader: ByteReader): Promise<boolean>;
  /** Closes what `splices` reads from. Windows does not replace a file that is open. */
  close?(): void;
}

const OWNER_ONLY = 0o600;

/** Gives `use` each piece of the new file. */
function eachPiece(change: Change, pacer: Pacer, use: (piece: Uint8Array) => void | Promise<void>): Promise<void> {
  return withReader(change.path, async (original) => {
    for await (const piece of spliced(original, change.splices())) {
      await use(piece);
      await pacer.share();
    }
  });
}

function readBack(path: string, change: Change, pacer: Pacer): Promise<void> {
  const { Buffer } = nodeProcess().getBuiltinModule("node:buffer");
  const wrong = (): LoudnessError =>
    new LoudnessError("io", "The new file did not read back as it should, so the old one was kept.");
  return withReader(path, async (reader) => {
    await eachPiece(change, pacer, async (piece) => {
      if (Buffer.compare(piece, await reader.read(piece.length)) !== 0) throw wrong();
    });
    if (reader.position !== reader.size) throw wrong();
    await reader.seek(0);
    if (!await change.isRight(reader)) throw wrong();
  });
}

async function replace(change: Change, settings: TagSettings): Promise<string[]> {
  const { path, stamp } = change;
  // Renaming needs no right to the file itself, but one that may not be written is meant to stay.
  await checkWritable(path);
  const pacer = new Pacer({ signal: settings.signal });
  const draft = new Draft(path, OWNER_ONLY);
  try {
    await draft.prepareToInherit();
    await eachPiece(change, pacer, (piece) => draft.append(piece));
    const hasAttributes = await draft.inherit(settings);
    await draft.flush();
    await readBack(draft.path, change, pacer);
    change.close?.();
    await draft.commit(() => {
      if (hasChanged(path, stamp)) throw changedError();
    });
    return hasAttributes ? [] : [ATTRIBUTES_NOT_KEPT];
  } finally {
    draft.discard();
  }
}

/** Some file systems give no size, or cannot be asked. They are taken to have room. */
function hasRoomForCopy(path: string): boolean {
  if (!host.permits("sys")) return true;
  try {
    const { blocks, bavail, bsize } = nodeFs().statfsSync(nodePath().dirname(path));
    return blocks === 0 || bavail * bsize >= host.stat(path).size;
  } catch {
    return true;
  }
}

/** Throws what `replace` would, in the same order, and changes nothing. */
async function foresee({ path }: Change, { takeOwnership, isWritable }: TagSettings): Promise<string[]> {
  if (host.permits("write")) await checkWritable(path);
  if (!await isWritable(nodePath().dirname(path))) throw systemError("EACCES");
  if (!hasRoomForCopy(path)) throw systemError("ENOSPC");
  foreseeOwnership(path, takeOwnership);
  return await canKeepAttributes() ? [] : [ATTRIBUTES_NOT_KEPT];
}

function writeError(cause: unknown, { optionNames }: TagSettings): LoudnessError {
  if (cause instanceof LoudnessError) return cause;
  const error = fileError(cause, "write");
  if (errorCode(cause) !== OWNER_NOT_KEPT) return error;
  const advice = `Use ${nameOption(optionNames, "takeOwnership")} to write it as your own.`;
  return new LoudnessError("io", `${error.message} ${advice}`, { cause });
}

/** Gives warnings on what could not be kept. A dry run only finds whether the file would be refused. */
export async function replaceFile(change: Change, settings: TagSettings): Promise<string[]> {
  if (change.stamp.links > 1 && !settings.splitLinks) {
    const advice = `Use ${nameOption(settings.optionNames, "splitLinks")} to write it.`;
    throw new LoudnessError("io", `The file has other hard links, which would keep the old tags. ${advice}`);
  }
  try {
    for await (const _splice of change.splices()) settings.signal?.throwIfAborted();
    return settings.dryRun ? await foresee(change, settings) : await replace(change, settings);
  } catch (error) {
    settings.signal?.throwIfAborted();
    throw hasChanged(change.path, change.stamp) ? changedError() : writeError(error, settings);
  }
}
