/**
 * The kinds of bytes that a caller can pass, as one thing to read from.
 *
 * This folder knows no audio format. A `ByteInput` is bytes that have not been opened yet. Opening it gives a
 * `ByteSource`, which either has a size and can be read at any position, or is a stream that is read once, in order. A
 * `ByteReader` lets a parser treat the two alike, and a `Pacer` makes each read a point where the work can be cancelled
 * and other tasks can run.
 */

import { invalidOption, LoudnessError, messageOf } from "../errors.ts";
import { type ByteSource, memorySource } from "./reader.ts";

/** A file's bytes, whole or as they arrive. */
export type FileBytes =
  | Uint8Array
  | ArrayBuffer
  | Blob
  | Response
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>;

/** Bytes that have not been opened yet. */
export interface ByteInput {
  /** The length in bytes, if that is known. It guides scheduling and progress, and is not relied on. */
  length?: number;
  /** Whether it can be opened more than once. */
  rereadable: boolean;
  open(): ByteSource;
}

/** What a stream of Node's has beside its iterator. Only a request to a server has a `method`. */
interface NodeStream {
  destroy?(): void;
  method?: string;
}

type ByteStream = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array> & NodeStream;

/** The error for a source that fails. */
export function ioError(cause: unknown): LoudnessError {
  return cause instanceof LoudnessError
    ? cause
    : new LoudnessError("io", `Cannot read the audio: ${messageOf(cause)}`, { cause });
}

/** Opens `input`. Any failure is a `LoudnessError`. */
export function openInput<Opened>(input: { open(): Opened }): Opened {
  try {
    return input.open();
  } catch (error) {
    throw ioError(error);
  }
}

/** A plain view of a chunk. A Node Buffer would not copy on `slice`. */
function bytesOf(chunk: unknown): Uint8Array {
  if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
  throw invalidOption("A stream's chunk", "a Uint8Array", chunk);
}

/** A stream of bytes, as a source. Closing it waits for nothing, since the stream may have stalled. */
export function streamSource(stream: ByteStream): ByteSource {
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
    close(): void {
      iterator.return?.().catch(() => {});
      // Node's iterator does this itself, but not before its first read, or while a read is waiting. A request is
      // left to the iterator, which spares the socket that its answer needs.
      if (!stream.method) stream.destroy?.();
    },
  };
}

function responseInput(response: Response): ByteInput {
  if (!response.ok) throw ioError(`the response has status ${response.status}.`);
  if (response.bodyUsed) throw ioError("the response's body has been used.");
  const stated = response.headers.has("content-encoding") ? 0 : Number(response.headers.get("content-length"));
  return { ...toByteInput(response.body ?? new Uint8Array(0))!, length: stated || undefined };
}

function blobInput(blob: Blob): ByteInput {
  const { size } = blob;
  if (!Number.isFinite(size)) return toByteInput(blob.stream())!;
  const read = async (position: number, length: number): Promise<Uint8Array> =>
    new Uint8Array(await blob.slice(position, position + length).arrayBuffer());
  return { length: size, rereadable: true, open: () => ({ size, read }) };
}

/**
 * Gives `undefined` for what is no kind of bytes. The kinds are told apart by their shape, so that those of another
 * realm or of a polyfill work too.
 */
export function toByteInput(source: unknown): ByteInput | undefined {
  if (typeof source !== "object" || source === null) return undefined;
  const tag = Object.prototype.toString.call(source).slice(8, -1);
  if (/^(Uint8Array|DataView|(Shared)?ArrayBuffer)$/.test(tag)) {
    const bytes = ArrayBuffer.isView(source) ? bytesOf(source) : new Uint8Array(source as ArrayBuffer);
    return { length: bytes.length, rereadable: true, open: () => memorySource(bytes) };
  }
  if ("bodyUsed" in source) return responseInput(source as Response);
  if ("arrayBuffer" in source) return blobInput(source as Blob);
  const isStream = "getReader" in source || Symbol.asyncIterator in source;
  return isStream ? { rereadable: false, open: () => streamSource(source as ByteStream) } : undefined;
}

/** Closes a stream or a response that will not be read. It does nothing to other sources. */
export function closeUnread(source: unknown): void {
  try {
    const input = toByteInput((source as Response | undefined)?.body ?? source);
    if (input?.rereadable === false) input.open().close?.();
  } catch { /* A web stream that cannot be opened is locked, and is closed by its reader. */ }
}
