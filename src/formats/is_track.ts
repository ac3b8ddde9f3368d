/** Which of the files in a folder are tracks. Every walk, and the page, decides it here. */

import type { ByteReader, ByteSource } from "../io/reader.ts";
import { withReaderOf } from "../io/with_reader.ts";
import { hasAudioName, hasAudioOnlyName, hasNonAudioName, hasVideoName } from "./extensions.ts";
import { identify } from "./sniff.ts";
import { isStrayFile } from "./strays.ts";
import type { StreamKinds } from "./stream_kinds.ts";

/** What a file holds. `"video"` is a moving picture with sound. A video with no sound is `"none"`, as a text is. */
export type Content = "audio" | "video" | "none";

/** How a file is looked into. */
export interface Probe {
  open(): ByteSource;
  /** Asks another program about a container that is not read here. */
  askElsewhere?(): Promise<StreamKinds | undefined>;
}

/** A disk image may hold gigabytes of zeros, which are not read only to see whether it is a track. */
const MAX_PROBED_ZEROS = 2 ** 20;

/** For a file that may be a track, but whose streams cannot be listed. */
function contentByName(name: string): Content {
  if (hasNonAudioName(name)) return "none";
  return hasVideoName(name) ? "video" : "audio";
}

async function probeContent(name: string, reader: ByteReader, probe: Probe): Promise<Content | undefined> {
  const sniffed = await identify(reader, MAX_PROBED_ZEROS);
  if (!sniffed || "notAudio" in sniffed) {
    if (hasAudioName(name)) return contentByName(name);
    return sniffed ? "none" : undefined;
  }
  const { readStreamKinds } = await import("./stream_kinds.ts");
  const kinds = "format" in sniffed ? await readStreamKinds(sniffed.format, reader) : await probe.askElsewhere?.();
  if (!kinds) return contentByName(name);
  if (!kinds.hasPicture) return "audio";
  if (!kinds.hasSound) return "none";
  return kinds.isMoving ? "video" : "audio";
}

/**
 * A file holds audio if its content says so. It also does if its name says so, or if it cannot be read and could be
 * anything, so that a broken track is reported instead of passed over. A format that is not known gives `undefined`.
 */
async function contentOf(name: string, probe: Probe): Promise<Content | undefined> {
  if (hasAudioOnlyName(name)) return "audio";
  return await withReaderOf(probe, (reader) => probeContent(name, reader, probe)).catch(() => contentByName(name));
}

/** What a file holds that was found in a folder. It is a track unless that is `"none"`. */
export async function contentInFolder(name: string, probe: Probe): Promise<Content> {
  if (isStrayFile(name)) return "none";
  return await contentOf(name, probe) ?? "none";
}

/** What a file holds that the user has named. A format that is not known here may be one that ffmpeg reads. */
export async function contentOfNamed(name: string, probe: Probe): Promise<Content> {
  return await contentOf(name, probe) ?? contentByName(name);
}
