/** Which of a file's streams are measured. It is decided here alone, whichever container or program reads them. */

import type { Decoding } from "./bytes/decoding.ts";
import type { AudioStream } from "./containers/container.ts";

/** The first stream that is marked as a default, or else the first. */
export function chooseStreams(streams: readonly AudioStream[], decoding: Decoding): number[] {
  const chosen = streams.find((stream) => stream.isDefault) ?? streams[0];
  if (streams.length > 1) {
    decoding.warn(`The file has ${streams.length} audio tracks; only track ${chosen.number} was measured.`);
  }
  return [chosen.number];
}
