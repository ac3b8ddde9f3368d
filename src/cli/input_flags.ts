/** The flags that say what of a file is read, and how. */

import type { FileOptions } from "../analysis/options.ts";
import { parseSelection } from "../formats/programme/selection.ts";
import { parseChannels } from "../standard/channels.ts";
import { FLAG_NAMES, numberFlag, usageError } from "./flags.ts";

export const INPUT_VALUES = ["streams", "select", "start", "end", "channels", "raw", "rate"] as const;

type InputFlags = Partial<Record<typeof INPUT_VALUES[number], string>> & { "dual-mono"?: true };

export function inputFlags(flags: InputFlags): FileOptions {
  if (flags.raw !== undefined && !(flags.rate && flags.channels)) {
    throw usageError("--raw needs --rate and --channels.");
  }
  if (flags.rate !== undefined && !flags.raw) throw usageError("--rate is only for --raw; a file states its own.");
  const channels = flags.channels === undefined ? undefined : parseChannels(flags.channels);
  return {
    ...parseSelection((name) => flags[name]),
    // With --raw, --channels describes the stream, of which --select then takes a part.
    channels: flags.raw !== undefined && flags.select !== undefined ? undefined : channels,
    optionNames: FLAG_NAMES,
    dualMono: flags["dual-mono"],
    raw: flags.raw === undefined
      ? undefined
      : { format: flags.raw, sampleRate: numberFlag(flags.rate)!, channels: channels! },
  };
}
