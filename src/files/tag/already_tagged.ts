/** Which tracks `skipTagged` passes over. */

import { groupBy } from "../../group_by.ts";
import type { Pacer } from "../../io/pacer.ts";
import { REPLAYGAIN_LUFS } from "../../standard/units.ts";
import { fieldsOf, findField, gainsOf, type GainTags, type Scheme } from "../../tags/gains.ts";
import { UntaggableError } from "../../tags/splice.ts";
import { schemesFor } from "../../tags/style.ts";
import { openTaggedFile, type TaggedFile } from "../../tags/tagged_file.ts";
import { withReader } from "../system/file.ts";
import type { Found } from "../system/walk.ts";
import type { TagSettings } from "./options.ts";

/** An album gain that a track states. */
interface StatedGain {
  gain: number;
  /** The level in LUFS that it should lead to. Only gains that lead to the same level can be compared. */
  reference: number;
}

/** dB. Two tags for one gain differ by no more than this, through rounding and the tolerance of a rewrite. */
const AGREEMENT = 0.025;

/** Gains count in any tag and under any name, unless the options ask for particular names. */
function gainsThatCount(file: TaggedFile, scheme: Scheme, { opus, lowercase }: TagSettings): GainTags {
  const asksForNames = lowercase || (opus !== undefined && file.scheme === "r128");
  if (!asksForNames) return gainsOf(file.fields, scheme);
  const wanted = fieldsOf({ trackGain: 0, albumGain: 0 }, scheme, lowercase);
  return gainsOf(wanted.flatMap(({ name }) => findField(file.fields, name) ?? []), scheme);
}

/** Gives `undefined` if the file lacks a gain that `settings` would give it, and no gains if it can have none. */
async function readAlbumGains({ path, error }: Found, settings: TagSettings): Promise<StatedGain[] | undefined> {
  if (error) return undefined;
  try {
    const file = await withReader(path, openTaggedFile);
    const stated: StatedGain[] = [];
    for (const scheme of schemesFor(file, settings)) {
      const gains = gainsThatCount(file, scheme, settings);
      if (gains.trackGain === undefined || (settings.album && gains.albumGain === undefined)) return undefined;
      const reference = scheme === "r128" ? REPLAYGAIN_LUFS : settings.reference;
      if (gains.albumGain !== undefined) stated.push({ gain: gains.albumGain, reference });
    }
    return stated;
  } catch (failure) {
    return failure instanceof UntaggableError ? [] : undefined;
  }
}

function allAgree(stated: readonly StatedGain[]): boolean {
  return groupBy(stated, ({ reference }) => reference).every((comparable) => {
    const gains = comparable.map(({ gain }) => gain).sort((a, b) => a - b);
    return gains.at(-1)! - gains[0] <= AGREEMENT;
  });
}

/**
 * Those of an album's tracks that have their gains, whatever the values. An album's gain is of all its tracks, so if
 * one lacks it or has another, as a track that was moved in does, none counts as tagged.
 */
export async function findTagged(tracks: readonly Found[], settings: TagSettings, pacer: Pacer): Promise<Found[]> {
  const tagged: Found[] = [];
  const albumGains: StatedGain[] = [];
  for (const track of tracks) {
    const stated = await readAlbumGains(track, settings);
    if (stated) tagged.push(track);
    albumGains.push(...stated ?? []);
    await pacer.share();
  }
  const isWhole = tagged.length === tracks.length && allAgree(albumGains);
  return isWhole || !settings.album ? tagged : [];
}
