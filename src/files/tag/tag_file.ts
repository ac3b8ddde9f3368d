/** Gives one file its gains, and says what came of it. */

import { ioError } from "../../batch/sources.ts";
import { type AlbumName, type Failure, failureOf } from "../../delivery/results.ts";
import type { LoudnessError } from "../../errors.ts";
import { REPLAYGAIN_LUFS } from "../../loudness/report.ts";
import { checkGains, fieldsOf, gainsOf, type GainTags, OPUS_LUFS, type Scheme } from "../../tags/gains.ts";
import { UntaggableError } from "../../tags/splice.ts";
import { schemesFor } from "../../tags/style.ts";
import { openTaggedFile, type TaggedFile } from "../../tags/tagged_file.ts";
import { withReader } from "../file.ts";
import { changedError, type Stamp } from "../stamp.ts";
import { realPathOf } from "../walk.ts";
import type { ChosenGains } from "./choose_gains.ts";
import type { TagSettings } from "./options.ts";
import { replaceFile } from "./replace.ts";

/** What became of a file. In a dry run, `"written"` is a file that would be. */
export type TagOutcome = "written" | "unchanged" | "skipped" | "failed";

/** One file of a library. Its gains and peaks are those that it now states, if it was written or unchanged. */
export interface TagResult extends GainTags, AlbumName {
  /** Its path. */
  file: string;
  /** What became of it. */
  outcome: TagOutcome;
  /** Its loudness in LUFS, or `null` if it has none. Absent if it was not measured. */
  integrated?: number | null;
  /** Set if a gain was lowered so that the peak does not clip. */
  lowered?: true;
  /** Why it was skipped. */
  reason?: string;
  /** Why it failed. */
  error?: Failure["error"];
  /** Sentences on its audio and its tags. */
  warnings: string[];
}

export type Tagging = Omit<TagResult, "file" | "integrated" | keyof AlbumName>;

/** dB. A file whose tags are this near is not touched. */
const TOLERANCE = 0.01;
const OPUS_REFERENCE = `Opus's R128 tags lead to ${OPUS_LUFS} LUFS, whatever the reference is.`;

export function skipped(reason: string): Tagging {
  return { outcome: "skipped", reason, warnings: [] };
}

export function failed(error: LoudnessError): Tagging {
  return { outcome: "failed", ...failureOf(error), warnings: [] };
}

async function writeTags(
  path: string,
  stamp: Stamp,
  file: TaggedFile,
  choose: (scheme: Scheme) => ChosenGains,
  settings: TagSettings,
): Promise<Tagging> {
  const schemes = schemesFor(file, settings);
  const choices = schemes.map(choose);
  for (const { gains } of choices) checkGains(gains);
  const fields = choices.flatMap(({ gains }, n) => fieldsOf(gains, schemes[n], settings.lowercase));
  const warnings: string[] = [];
  const notes = choices[0].isLowered ? { lowered: true as const, warnings } : { warnings };
  if (schemes.includes("r128") && settings.reference !== REPLAYGAIN_LUFS) warnings.push(OPUS_REFERENCE);
  if (file.holds(fields, TOLERANCE)) {
    return { outcome: "unchanged", ...gainsOf(file.fields, file.scheme), ...notes };
  }
  if (!stamp) throw changedError();
  await replaceFile({
    path,
    stamp,
    splices: () => file.splice(fields),
    isRight: async (reader) => (await openTaggedFile(reader)).holds(fields),
  }, settings);
  return { outcome: "written", ...gainsOf(fields, file.scheme), ...notes };
}

/** `stamp` is from before the file was measured. */
export async function tagFile(
  path: string,
  stamp: Stamp,
  choose: (scheme: Scheme) => ChosenGains,
  settings: TagSettings,
): Promise<Tagging> {
  try {
    return await withReader(path, async (reader) => {
      const file = await openTaggedFile(reader);
      return writeTags(realPathOf(path), stamp, file, choose, settings);
    });
  } catch (error) {
    settings.signal?.throwIfAborted();
    return error instanceof UntaggableError ? skipped(error.message) : failed(ioError(error));
  }
}
