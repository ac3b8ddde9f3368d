/** The query options, described once for both the parser and the OpenAPI document. */

import { checkFileOptions, type FileOptions } from "../src/analysis/options.ts";
import { resolveTarget, TARGET_NUMBERS, withTypedNumbers } from "../src/delivery/resolve.ts";
import { type Target, targets } from "../src/delivery/targets.ts";
import { choiceOption, LoudnessError } from "../src/errors.ts";
import { parseSelection } from "../src/formats/programme/selection.ts";
import { parseChannels } from "../src/standard/channels.ts";

export const PARAMETERS = {
  listStreams: { type: "boolean", description: "List the file's audio streams instead of measuring." },
  streams: { type: "string", description: "Audio streams such as 7,8 or 1-6, side by side as one programme." },
  select: { type: "string", description: "Only these channels, such as 7,8 or 1-6." },
  start: { type: "string", description: "Only from this time on, such as 30, 1:02:03.5 or the timecode 10:00:00:00." },
  end: { type: "string", description: "Only up to this time." },
  channels: { type: "string", description: "Positions such as L,R,C, a layout such as 5.1, or a count." },
  dualMono: { type: "boolean", description: "Count mono as it sounds from two loudspeakers." },
  timeline: { type: "boolean", description: "Add the levels every 100 ms." },
  dialogue: { type: "boolean", description: "Add the loudness of the stretches with speech." },
  target: {
    type: "string",
    examples: [...Object.keys(targets), "-16"],
    description: "A preset, or a level, which means ±1 LU and -1 dBTP. The four numbers override its own.",
  },
  integrated: { type: "number", description: "The target's loudness in LUFS." },
  tolerance: { type: "number", description: "The target's tolerance in LU." },
  truePeak: { type: "number", description: "The target's true-peak ceiling in dBTP." },
  maxShortTerm: { type: "number", description: "The target's short-term ceiling in LUFS." },
} as const;
export type Parameter = keyof typeof PARAMETERS;

export const MEASURING: readonly Parameter[] = [
  "streams",
  "select",
  "start",
  "end",
  "channels",
  "dualMono",
  "timeline",
  "dialogue",
];
export const CHECKING: readonly Parameter[] = ["target", ...TARGET_NUMBERS];

const PARAMETER_NAMES = {
  channels: "the parameter channels",
  select: "the parameter select",
  streams: "the parameter streams",
};

export interface Query {
  options: FileOptions;
  target?: Target;
  listStreams: boolean;
}

function parseTarget(query: URLSearchParams): Target | undefined {
  const base = query.has("target") ? resolveTarget(query.get("target")!) : undefined;
  return withTypedNumbers(base, Object.fromEntries(query));
}

/** An option that is not known is refused, since ignoring it would give a figure that was not asked for. */
export function parseQuery(query: URLSearchParams, allowed: readonly Parameter[]): Query {
  for (const name of query.keys()) {
    choiceOption("A query option", name, allowed);
    if (query.getAll(name).length > 1) throw new LoudnessError("invalid-option", `${name} is given more than once.`);
  }
  const flag = (name: Parameter): boolean =>
    !["false", "0"].includes(choiceOption(name, query.get(name) ?? "false", ["true", "false", "1", "0", ""]));
  const channels = query.has("channels") ? parseChannels(query.get("channels")!) : undefined;
  const selection = parseSelection((name) => query.get(name) ?? undefined);
  const target = parseTarget(query);
  const switches = { dualMono: flag("dualMono"), timeline: flag("timeline"), dialogue: flag("dialogue") };
  return {
    options: checkFileOptions({ ...selection, ...switches, channels, target, optionNames: PARAMETER_NAMES }),
    target,
    listStreams: flag("listStreams"),
  };
}
