/** Gives one file its gains, and says what came of it. */

import { type AlbumName, type Failure, failureOf } from "../../delivery/results.ts";
import type { LoudnessError } from "../../errors.ts";
import { ioError } from "../../io/sources.ts";
import { REPLAYGAIN_LUFS } from "../../standard/units.ts";
import { gainsOf, type GainTags, OPUS_LUFS } from "../../tags/gains.ts";
import { UntaggableError } from "../../tags/splice.ts";
import { openTaggedFile, type TaggedFile } from "../../tags/tagged_file.ts";
import { withReader } from "../system/file.ts";
import { realPathOf } from "../system/paths.ts";
import { changedError, type Stamp } from "../system/stamp.ts";
import { type GainRequest, newFieldsFor, wouldLoseAlbumGain } from "./new_fields.ts";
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
  /** The track gain that it stated before, if it had one and its tags were read. */
  oldTrackGain?: number;
  /** The album gain that it stated before. */
  oldAlbumGain?: number;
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

/** What is to be done with one file. */
export interface FileOrder extends GainRequest {
  path: string;
  /** From before the file was measured. */
  stamp: Stamp;
  /** If it is given, the file is not written, for this reason. */
  hindrance?: string;
}

/** dB. A file whose tags are this near is not touched. */
const TOLERANCE = 0.01;
const KEEPS_OLD_FORM = "Its album gain must stay, and is in an old form that writing would remove.";
const OPUS_REFERENCE = `Opus's R128 tags lead to ${OPUS_LUFS} LUFS, whatever the reference is.`;

/** `which` is the sheet's name, or says where it is. */
export function cueGainsWarning(which: string): string {
  return `The cue sheet ${which} has gains of its own, which are not changed. Players that open the sheet use those.`;
}

export function skipped(reason: string): Tagging {
  return { outcome: "skipped", reason, warnings: [] };
}

export function failed(error: LoudnessError): Tagging {
  return { outcome: "failed", ...failureOf(error), warnings: [] };
}

function oldGainsOf({ fields, scheme }: TaggedFile): Pick<TagResult, "oldTrackGain" | "oldAlbumGain"> {
  const { trackGain, albumGain } = gainsOf(fields, scheme);
  const track = trackGain === undefined ? {} : { oldTrackGain: trackGain };
  return albumGain === undefined ? track : { ...track, oldAlbumGain: albumGain };
}

async function writeTags(
  file: TaggedFile,
  close: () => void,
  order: FileOrder,
  settings: TagSettings,
): Promise<Tagging> {
  const { path, stamp, hindrance } = order;
  const { fields, schemes, isLowered } = newFieldsFor(file, order, settings);
  const warnings: string[] = [];
  const notes = isLowered ? { lowered: true as const, warnings } : { warnings };
  if (schemes.includes("r128") && settings.reference !== REPLAYGAIN_LUFS) warnings.push(OPUS_REFERENCE);
  if (file.hasCueGains) warnings.push(cueGainsWarning("inside it"));
  if (file.holds(fields, TOLERANCE)) return { outcome: "unchanged", ...gainsOf(file.fields, file.scheme), ...notes };
  if (hindrance !== undefined) return skipped(hindrance);
  if (wouldLoseAlbumGain(file, order)) return skipped(KEEPS_OLD_FORM);
  if (!stamp) throw changedError();
  const losses = await replaceFile({
    path: realPathOf(path),
    stamp,
    splices: () => file.splice(fields),
    isRight: async (reader) => (await openTaggedFile(reader)).holds(fields),
    close,
  }, settings);
  warnings.push(...losses);
  return { outcome: "written", ...gainsOf(fields, file.scheme), ...notes };
}

export async function tagFile(order: FileOrder, settings: TagSettings): Promise<Tagging> {
  try {
    return await withReader(order.path, async (reader, close) => {
      const file = await openTaggedFile(reader);
      return { ...await writeTags(file, close, order, settings), ...oldGainsOf(file) };
    });
  } catch (error) {
    settings.signal?.throwIfAborted();
    return error instanceof UntaggableError ? skipped(error.message) : failed(ioError(error));
  }
}
