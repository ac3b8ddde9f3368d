/** What a caller can pass, as something to read from. */

import { invalidOption } from "../errors.ts";
import type { Decoding } from "../formats/bytes/decoding.ts";
import type { UnreadableError } from "../formats/bytes/refusals.ts";
import type { Block, Blocks } from "../formats/codecs/audio.ts";
import { blockOf, type PlanarAudio } from "../formats/codecs/registered.ts";
import type { AudioStream, Container } from "../formats/containers/container.ts";
import type { PacerOptions } from "../io/pacer.ts";
import type { ByteSource } from "../io/reader.ts";
import { type ByteInput, type FileBytes, toByteInput } from "../io/sources.ts";
import { usualLayout } from "../standard/channels.ts";
import type { FileOptions } from "./options.ts";

/** The part of the Web Audio API's `AudioBuffer` that is used. */
export interface AudioBufferLike {
  /** Hz. */
  readonly sampleRate: number;
  /** The number of channels. */
  readonly numberOfChannels: number;
  /** The samples of one channel. */
  getChannelData(channel: number): Float32Array;
}

/** A file's bytes, or audio that is already decoded. */
export type Source = FileBytes | AudioBufferLike | PlanarAudio;

/** A source that has been checked, and is ready to be opened. */
export interface Input extends Omit<ByteInput, "open"> {
  open(): Opened;
  /** What a worker needs to open it by itself, such as its path. Without it, a worker is sent the bytes. */
  locator?: unknown;
  /**
   * Opens it through another program, after `refusal` here. If that program cannot serve either, it throws `refusal`.
   */
  fallback?(refusal: UnreadableError): Promise<ForeignFile>;
  /** For a disc image, the seconds at which its tracks start. */
  cuts?: readonly number[];
  /** Set if it must stay in this thread, as when it has no bytes that could be sent to a worker. */
  isLocal?: boolean;
}

/** A file that another program reads. */
export interface ForeignFile {
  container(decoding: Decoding): Container;
}

/** Mono files that are the channels of one programme. */
export interface SplitFiles {
  /** Opens the files. What is found in them goes to `decoding`. */
  join(
    decoding: Decoding,
    options: FileOptions,
    watch: PacerOptions,
  ): Promise<{ streams: AudioStream[]; blocks: Blocks }>;
  close(): Promise<void>;
}

/** Bytes, audio that is already decoded, a file that another program reads, or a set of files. */
export type Opened = ByteSource | Block | ForeignFile | SplitFiles;

function decodedInput(audio: PlanarAudio): Input {
  const block = blockOf(audio);
  const length = 4 * audio.channelData.length * audio.channelData[0].length;
  return { length, rereadable: true, isLocal: true, open: () => block };
}

/** Checks a caller's source. Nothing is read from it yet. */
export function toInput(source: Source): Input {
  const isObject = typeof source === "object" && source !== null;
  if (isObject && "channelData" in source) return decodedInput(source);
  if (isObject && "getChannelData" in source) {
    const channelData = Array.from({ length: source.numberOfChannels }, (_, n) => source.getChannelData(n));
    // The Web Audio API defines these layouts.
    const channels = [4, 6].includes(channelData.length) ? usualLayout(channelData.length) : undefined;
    return decodedInput({ sampleRate: source.sampleRate, channelData, channels });
  }
  const bytes = toByteInput(source);
  if (bytes) return bytes;
  const rule =
    "a file's bytes (Uint8Array, ArrayBuffer, Blob, Response, stream), an AudioBuffer or { sampleRate, channelData }";
  throw invalidOption("The source", rule, source);
}
