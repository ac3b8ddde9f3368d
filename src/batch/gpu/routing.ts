import type { Input } from "../../analysis/input.ts";
import { identify } from "../../formats/sniff.ts";
import type { ByteInput } from "../../io/sources.ts";
import { withReaderOf } from "../../io/with_reader.ts";

/** The GPU takes these as they are, so a worker would only copy their bytes once more. */
const DIRECT_FORMATS = ["wav", "aiff", "flac"];

/** `input`, kept in the GPU's thread if a worker has nothing to add. Whatever is wrong with it shows when it is measured. */
export async function routedForGpu(input: Input): Promise<Input> {
  if (!input.rereadable || input.isLocal) return input;
  const sniffed = await withReaderOf(input as ByteInput, identify).catch(() => undefined);
  const isDirect = sniffed !== undefined && "format" in sniffed && DIRECT_FORMATS.includes(sniffed.format);
  return isDirect ? { ...input, isLocal: true } : input;
}
