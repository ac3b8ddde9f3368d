/** What reading a file adds to its report. */

import type { Programme } from "../loudness/programme.ts";
import { buildReport, type Findings, type Outcome, type Report, withLoss } from "../loudness/report.ts";
import type { Setup } from "../loudness/setup.ts";
import { nameOption, type OptionNames } from "../option_names.ts";

/** What a report needs of a stream, as plain data. */
export interface StreamNotes {
  findings: Findings;
  /** The channels, from 0, that only a renderer could place. */
  unrendered: number[];
  optionNames?: OptionNames;
}

/** The report of a stream. Channels that could not be placed make it an estimate, if they hold sound. */
export function reportOf(setup: Setup, programme: Programme, outcome: Outcome, notes: StreamNotes): Report {
  const sounding = notes.unrendered.filter((channel) => outcome.peaks[channel]?.sample > 0);
  if (sounding.length === 0) return buildReport(setup, programme, outcome, notes.findings);
  const select = nameOption(notes.optionNames, "select");
  const loss = `There is sound in objects or a second bed (channels ${sounding.map((n) => n + 1).join(", ")}), which ` +
    `are not rendered, so the figures are an estimate. Measure a render, or one bed with ${select}.`;
  return buildReport(setup, programme, outcome, withLoss(notes.findings, loss));
}
