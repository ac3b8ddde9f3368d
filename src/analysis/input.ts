/** What a caller can pass, as something to read from. */

import { invalidOption, LoudnessError, messageOf } from "../errors.ts";
import type { Decoding } from "../formats/bytes/decoding.ts";
import type { UnreadableError } from "../formats/bytes/refusals.ts";
import type { Block } from "../formats/codecs/audio.ts";
import { blockOf, type PlanarAudio } from "../formats/codecs/registered.ts";
import type { Container } from "../formats/containers/container.ts";
import { type ByteSource, CHUNK_BYTES, concat, memorySource } from "../io/reader.ts";
import { usualLayout } from "../standard/channels.ts";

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
export type Source =
  | Uint8Array
  | ArrayBuffer
  | Blob
  | Response
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>
  | AudioBufferLike
  | PlanarAudio;

/** A source, ready to be opened. */
export interface Input {
  /** Its length in bytes, if that is known. It guides scheduling and progress, and is not relied on. */
  length?: number;
  /** Whether it can be opened more than once. */
  rereadable: boolean;
  open(): Opened;
  /** What a worker needs to open it by itself. Without it, a worker is sent the bytes. */
  ticket?: unknown;
  /** Another way to the audio, for when it is met with `refusal`. If that cannot serve either, it throws `refusal`. */
  fallback?(refusal: UnreadableError): Promise<ForeignFile>;
  /** Seconds at which it is cut, into stretches that each get a report. */
  cuts?: readonly number[];
  /** Set if it is not for a worker, as when it gives no bytes that could be sent to one. */
  local?: boolean;
}

/** One way to the audio, and whether there is another. */
export type Way = Pick<Input, "open" | "fallback">;

/** A file that another program reads. */
export interface ForeignFile {
  container(decoding: Decoding): Container;
}

/** Bytes, audio that is already decoded, or another program's reading. */
export type Opened = ByteSource | Block | ForeignFile;

/** Opens `input`. Any failure is a `LoudnessError`. */
export function openInput(input: Pick<Input, "open">): Opened {
  try {
    return input.open();
  } catch (error) {
    throw ioError(error);
  }
}

/** The error for a source that fails. */
export function ioError(cause: unknown): LoudnessError {
  return cause instanceof LoudnessError
    ? cause
    : new LoudnessError("io", `Cannot read the audio: ${messageOf(cause)}`, { cause });
}

/** A plain view of a chunk. A Node Buffer would not copy on `slice`. */
function bytesOf(chunk: unknown): Uint8Array {
  if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
  throw invalidOption("A stream's chunk", "a Uint8Array", chunk);
}

/** A stream of bytes, as a source. */
export function streamSource(stream: ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>): ByteSource {
  if ("getReader" in stream) {
    const reader = stream.getReader();
    return {
      read: () => reader.read().then(({ done, value }) => done ? undefined : bytesOf(value)),
      close: () => void reader.cancel().catch(() => {}),
    };
  }
  const iterator = stream[Symbol.asyncIterator]();
  return {
    read: () => iterator.next().then(({ done, value }) => done ? undefined : bytesOf(value)),
    close: () => void iterator.return?.().catch(() => {}),
  };
}

function decodedInput(audio: PlanarAudio): Input {
  const block = blockOf(audio);
  const length = 4 * audio.channelData.length * audio.channelData[0].length;
  return { length, rereadable: true, local: true, open: () => block };
}

function responseInput(response: Response): Input {
  if (!response.ok) throw new LoudnessError("io", `Cannot read the audio: the response has status ${response.status}.`);
  if (response.bodyUsed) throw new LoudnessError("io", "Cannot read the audio: the response's body has been used.");
  const stated = response.headers.has("content-encoding") ? 0 : Number(response.headers.get("content-length"));
  return { ...toInput(response.body ?? new Uint8Array(0)), length: stated || undefined };
}

/** Tells the kinds of source apart by their shape, so that those of another realm or a polyfill work too. */
export function toInput(source: Source): Input {
  if (typeof source === "object" && source !== null) {
    const tag = Object.prototype.toString.call(source).slice(8, -1);
    if (/^(Uint8Array|DataView|(Shared)?ArrayBuffer)$/.test(tag)) {
      const bytes = ArrayBuffer.isView(source) ? bytesOf(source) : new Uint8Array(source as ArrayBuffer);
      return { length: bytes.length, rereadable: true, open: () => memorySource(bytes) };
    }
    if ("channelData" in source) return decodedInput(source);
    if ("getChannelData" in source) {
      const channelData = Array.from({ length: source.numberOfChannels }, (_, n) => source.getChannelData(n));
      // The Web Audio API defines these layouts.
      const channels = [4, 6].includes(channelData.length) ? usualLayout(channelData.length) : undefined;
      return decodedInput({ sampleRate: source.sampleRate, channelData, channels });
    }
    if ("bodyUsed" in source) return responseInput(source);
    if ("arrayBuffer" in source) {
      if (!Number.isFinite(source.size)) return toInput(source.stream());
      const read = async (position: number, length: number): Promise<Uint8Array> =>
        new Uint8Array(await source.slice(position, position + length).arrayBuffer());
      return { length: source.size, rereadable: true, open: () => ({ size: source.size, read }) };
    }
    if ("getReader" in source || Symbol.asyncIterator in source) {
      return { rereadable: false, open: () => streamSource(source as ReadableStream<Uint8Array>) };
    }
  }
  const rule =
    "a file's bytes (Uint8Array, ArrayBuffer, Blob, Response, stream), an AudioBuffer or { sampleRate, channelData }";
  throw invalidOption("The source", rule, source);
}

/** The bytes of all the inputs whose length is known. */
export function knownBytes(inputs: readonly Pick<Input, "length">[]): number {
  return inputs.reduce((sum, { length }) => sum + (length ?? 0), 0);
}

/** `input`, or if that can be read only once, all of its bytes in memory. */
export async function rereadable(input: Input): Promise<Input> {
  if (input.rereadable) return input;
  const source = openInput(input) as ByteSource;
  const chunks: Uint8Array[] = [];
  try {
    for (;;) {
      const chunk = await source.read(0, CHUNK_BYTES);
      if (!chunk) return toInput(concat(chunks));
      chunks.push(chunk.slice());
    }
  } catch (error) {
    throw ioError(error);
  } finally {
    await source.close?.();
  }
}
