import type { AudioStream } from "../formats/containers/container.ts";
import { type Input, type Source, toInput } from "./input.ts";
import { withFile } from "./open_file.ts";
import { checkFileOptions, type FileOptions } from "./options.ts";

/** One of a file's audio streams, as its headers describe it. */
export interface StreamDescription {
  /** From 1, counting audio alone. It is what the option `streams` takes. */
  number: number;
  /** Such as `"flac"`, `"aac"` or `"pcm_s24le"`. */
  codec: string;
  /** Hz. */
  sampleRate: number;
  /** The number of channels. */
  channelCount: number;
  /** The position of each channel, if the container states them. */
  channels: string[] | null;
  /** As the file writes it, such as `"eng"`. */
  language: string | null;
  /** The stream's own title. */
  name: string | null;
  /** Whether the file marks it as one to play. */
  default: boolean;
}

function describeStream(stream: AudioStream): StreamDescription {
  const { number, codec, sampleRate, channelCount, positions, language = null, name = null, isDefault } = stream;
  const channels = positions ? [...positions] : null;
  return { number, codec, sampleRate, channelCount, channels, language, name, default: isDefault };
}

/** The streams of `input`, through its fallback if its container cannot be read here. */
export function streamsOf(input: Input, options: FileOptions, signal?: AbortSignal): Promise<StreamDescription[]> {
  return withFile({ input, options, watch: { signal } }, async (file) => {
    const { streams } = await file.container();
    return streams.map(describeStream);
  });
}

/**
 * Lists a file's audio streams, without decoding any.
 *
 * @example
 * ```ts
 * import { listStreams } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * const [stream] = await listStreams(new Uint8Array(400), { raw: { format: "s16le", sampleRate: 48000, channels: 2 } });
 * assert.deepEqual([stream.number, stream.codec, stream.channelCount], [1, "pcm_s16le", 2]);
 * ```
 */
export async function listStreams(
  source: Source,
  options: Pick<FileOptions, "raw" | "maxBufferBytes"> & { signal?: AbortSignal } = {},
): Promise<StreamDescription[]> {
  return await streamsOf(toInput(source), checkFileOptions(options), options.signal);
}
