/** What a codec's description says of its audio, read without loading its decoder. */

import { unlessDamaged } from "../bytes/refusals.ts";
import { aacChannelCount, parseAacConfig } from "./aac/config.ts";
import { parseAlacConfig } from "./alac/config.ts";
import type { CodecConfig } from "./codec.ts";
import { parseFlacDescription } from "./flac/metadata.ts";
import { parseOpusHead } from "./opus/head.ts";
import { parseIdentification, splitVorbisDescription } from "./vorbis/headers.ts";

const CHANNELS = new Map<string, (description: Uint8Array) => number | undefined>([
  ["aac", (description) => aacChannelCount(parseAacConfig(description))],
  ["alac", (description) => parseAlacConfig(description)?.numChannels],
  ["flac", (description) => parseFlacDescription(description).channelCount],
  ["opus", (description) => parseOpusHead(description).channelCount],
  ["vorbis", (description) => parseIdentification(splitVorbisDescription(description).identification).channelCount],
]);

/** Gives `undefined` if the description does not say, or cannot be read. */
export function channelsInDescription({ codec, description }: CodecConfig): number | undefined {
  return description ? unlessDamaged(() => CHANNELS.get(codec)?.(description)) : undefined;
}
