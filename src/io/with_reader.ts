/** Reading bytes without decoding them, as is done to tell a format, to read tags, and to hold a stream. */

import { Pacer } from "./pacer.ts";
import type { ByteReader } from "./reader.ts";
import { type ByteInput, openInput } from "./sources.ts";

const READ_SEVERAL_TIMES = "It is read several times. Give it as a Blob or as bytes.";

/** Opens `input`, calls `work` with a reader that `signal` can cancel, and closes it. */
export async function withReaderOf<T>(
  input: Pick<ByteInput, "open">,
  work: (reader: ByteReader) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const source = openInput(input);
  return await work(new Pacer({ signal }).readerOf(source)).finally(() => source.close?.());
}

/** `input`, or, if that is a stream, its bytes in memory, which can be read again and at any position. */
export async function holdIfStream(input: ByteInput, maxBytes: number, signal?: AbortSignal): Promise<ByteInput> {
  if (input.rereadable) return input;
  const held = await withReaderOf(input, (reader) => reader.spool(maxBytes, READ_SEVERAL_TIMES), signal);
  return { length: held.size, rereadable: true, open: () => held };
}
