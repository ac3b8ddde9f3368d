/** The query options, described once for both the parser and the OpenAPI document. */

import type { FileOptions } from "../src/batch/options.ts";
import { choiceOption, invalidOption, LoudnessError } from "../src/errors.ts";
import { resolveTarget, type Target, targets } from "../src/delivery/targets.ts";
import { parseChannels } from "../src/standard/channels.ts";

export const PARAMETERS = {
  channels: { type: "string", description: "Positions such as L,R,C, a layout such as 5.1, or a count." },
  dualMono: { type: "boolean", description: "Count mono as it sounds from two loudspeakers." },
  timeline: { type: "boolean", description: "Add the levels every 100 ms." },
  target: { type: "string", enum: Object.keys(targets), description: "A preset. The four numbers override its own." },
  integrated: { type: "number", description: "The target's loudness in LUFS." },
  tolerance: { type: "number", description: "The target's tolerance in LU." },
  truePeak: { type: "number", description: "The target's true-peak ceiling in dBTP." },
  maxShortTerm: { type: "number", description: "The target's short-term ceiling in LUFS." },
} as const;
export type Parameter = keyof typeof PARAMETERS;

const NUMBERS = ["integrated", "tolerance", "truePeak", "maxShortTerm"] as const;
export const MEASURING: readonly Parameter[] = ["channels", "dualMono", "timeline"];
export const CHECKING: readonly Parameter[] = ["target", ...NUMBERS];

export interface Query {
  options: FileOptions;
  target?: Target;
}

function parseTarget(query: URLSearchParams): Target | undefined {
  const preset = query.has("target") ? resolveTarget(query.get("target")!) : undefined;
  const numbers = NUMBERS.filter((name) => query.has(name)).map((name) => {
    const text = query.get(name)!;
    if (!text.trim() || !Number.isFinite(Number(text))) throw invalidOption(name, "a number", text);
    return [name, Number(text)];
  });
  if (numbers.length === 0) return preset;
  return resolveTarget({ ...preset, name: "custom", basis: undefined, ...Object.fromEntries(numbers) });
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
  return { options: { channels, dualMono: flag("dualMono"), timeline: flag("timeline") }, target: parseTarget(query) };
}
