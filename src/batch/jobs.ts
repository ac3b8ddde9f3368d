import type { SliceRunner } from "../gpu/slice.ts";
import type { Report } from "../loudness/report.ts";
import { measureStream, withStream } from "./measure.ts";
import type { FileOptions } from "./options.ts";
import type { Watch } from "./pacer.ts";
import { measurePart, type Part, type PartResult } from "./parts.ts";
import type { Input } from "./sources.ts";

/** A file, or a part of one. */
export interface Job {
  input: Input;
  options: FileOptions;
  watch: Watch;
  part?: Part;
  gpu?: SliceRunner;
}

/** A file's report, or one for each stretch if it has cuts. */
export type Measured = Report | Report[];

export async function runJob({ input, options, watch, part, gpu }: Job): Promise<Measured | PartResult> {
  if (part) return measurePart(input, options, watch, part);
  if (!input.cuts) return withStream(input, options, watch, (stream) => measureStream(stream, gpu));
  const { measureCuts } = await import("./cuts.ts");
  return measureCuts(input, input.cuts, options, watch, gpu);
}
