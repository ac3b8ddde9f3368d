import { Pacer } from "./pacer.ts";
import { type ByteInput, openInput } from "./sources.ts";

const READ_SEVERAL_TIMES = "It is read several times. Give it as a Blob or as bytes.";

/** `input`, or, if that is a stream, its bytes in memory, which can be read again and at any position. */
export async function holdIfStream(input: ByteInput, maxBytes: number, signal?: AbortSignal): Promise<ByteInput> {
  if (input.rereadable) return input;
  const stream = openInput(input);
  try {
    const held = await new Pacer({ signal }).readerOf(stream).spool(maxBytes, READ_SEVERAL_TIMES);
    return { length: held.size, rereadable: true, open: () => held };
  } finally {
    await stream.close?.();
  }
}
