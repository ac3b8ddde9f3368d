import { LoudnessError } from "../../errors.ts";
import { concat } from "../../io/reader.ts";
import { MAX_ELEMENT_BYTES } from "./budget.ts";

/** Unpacks zlib data as far as it is sound. `name` is what an error calls it. */
export async function inflate(compressed: Uint8Array, name: string): Promise<Uint8Array> {
  const stream = new Blob([compressed.slice()]).stream().pipeThrough(new DecompressionStream("deflate"));
  const reader = stream.getReader();
  const parts: Uint8Array[] = [];
  let length = 0;
  while (length <= MAX_ELEMENT_BYTES) {
    // Padding after the compressed data is an error to some runtimes. What is missing shows when the result is read.
    const { value } = await reader.read().catch(() => ({ value: undefined }));
    if (!value) return concat(parts);
    parts.push(value);
    length += value.length;
  }
  await reader.cancel();
  const message = `The file's ${name} unpacks to over the limit of ${MAX_ELEMENT_BYTES} bytes.`;
  throw new LoudnessError("limit-exceeded", message);
}
