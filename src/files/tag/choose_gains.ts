/** From levels to the gains that are written. */

import type { Levels } from "../../loudness/report.ts";
import { dbToLinear, linearToDb, REPLAYGAIN_LUFS } from "../../standard/units.ts";
import { type GainTags, OPUS_STEPS_PER_DB, type Scheme } from "../../tags/gains.ts";
import type { TagSettings } from "./options.ts";

/** What a gain is made from. */
export interface Loudness {
  /** LUFS, or `null` for silence and for audio that is too short. */
  integrated: number | null;
  /** An amplitude. */
  peak: number;
}

export interface ChosenGains {
  gains: GainTags;
  /** Whether a gain is lower than its loudness calls for, so that the peak does not clip. */
  isLowered: boolean;
}

/** A gain that is lowered is rounded down to a step that its tag can state. */
const STEPS_PER_DB: Record<Scheme, number> = { replaygain: 100, r128: OPUS_STEPS_PER_DB };

export function loudnessOf({ integrated, truePeak, samplePeak }: Levels, settings: TagSettings): Loudness {
  return { integrated, peak: dbToLinear((settings.truePeak ? truePeak : samplePeak) ?? -Infinity) };
}

export function albumLoudness(album: Levels, tracks: readonly Loudness[], settings: TagSettings): Loudness {
  const pooled = loudnessOf(album, settings);
  if (settings.albumGain === "pooled" || pooled.integrated === null) return pooled;
  const loudest = tracks.reduce((top, { integrated }) => Math.max(top, integrated ?? -Infinity), -Infinity);
  return { ...pooled, integrated: loudest };
}

/**
 * A gain on ReplayGain's scale, which is the gain that is heard: MPD and mpv add 5 dB to Opus's R128 tags to bring them
 * to it. What has no loudness is left as it is.
 */
function gainOf({ integrated, peak }: Loudness, scheme: Scheme, settings: TagSettings): [number, isLowered: boolean] {
  const reference = scheme === "r128" ? REPLAYGAIN_LUFS : settings.reference;
  const full = integrated === null ? 0 : reference - integrated;
  const headroom = Math.floor(-linearToDb(peak) * STEPS_PER_DB[scheme]) / STEPS_PER_DB[scheme];
  const most = { never: Infinity, positive: Math.max(0, headroom), always: headroom }[settings.clip];
  const written = Math.min(full, most);
  return [written, written < full];
}

export function chooseGains(
  track: Loudness,
  album: Loudness | undefined,
  scheme: Scheme,
  settings: TagSettings,
): ChosenGains {
  const [trackGain, isTrackLowered] = gainOf(track, scheme, settings);
  const gains: GainTags = { trackGain, trackPeak: track.peak };
  if (!album) return { gains, isLowered: isTrackLowered };
  const [albumGain, isAlbumLowered] = gainOf(album, scheme, settings);
  return { gains: { ...gains, albumGain, albumPeak: album.peak }, isLowered: isTrackLowered || isAlbumLowered };
}
