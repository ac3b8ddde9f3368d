import type { SliceRunner } from "../gpu/slice.ts";
import type { Report } from "../loudness/report.ts";
import { measure } from "./measure.ts";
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

export function runJob({ input, options, watch, part, gpu }: Job): Promise<Report | PartResult> {
  return part ? measurePart(input, options, watch, part) : measure(input, options, watch, gpu);
}
