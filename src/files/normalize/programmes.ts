/** Divides all the audio streams of a file into the programmes that each get a gain of their own. */

import type { Input } from "../../analysis/input.ts";
import { withFile } from "../../analysis/open_file.ts";
import { Decoding } from "../../formats/bytes/decoding.ts";
import { chooseStreams } from "../../formats/programme/choose.ts";
import { speakerLabels } from "../../formats/programme/labels.ts";
import type { Settings } from "../../normalize/options.ts";

const MAY_BE_CHANNELS =
  "Mono streams that are not labelled each got a gain of their own. If they are the channels of " +
  "one programme, that has changed its balance.";

/**
 * Streams that are labelled as the channels of one programme stay together. One that is listed but not sent is none.
 */
export function findProgrammes(
  input: Input,
  { fileOptions: options, signal }: Settings,
): Promise<{ programmes: number[][]; warnings: string[] }> {
  return withFile({ input, options, watch: { signal } }, async (file) => {
    const programmes: number[][] = [];
    const warnings = new Set<string>();
    let rest = (await file.container()).streams.filter(({ channelCount }) => channelCount > 0);
    while (rest.length > 0) {
      const firstAsDefault = rest.map((stream, index) => ({ ...stream, isDefault: index === 0 }));
      const choosing = new Decoding(file.decoding.reader);
      const { numbers, isGuess } = chooseStreams(firstAsDefault, undefined, true, choosing);
      const isUnlabelled = isGuess && !speakerLabels(rest.filter(({ number }) => numbers.includes(number)));
      if (isUnlabelled || !choosing.findings.complete) warnings.add(MAY_BE_CHANNELS);
      const programme = isUnlabelled ? [rest[0].number] : numbers;
      programmes.push(programme);
      rest = rest.filter(({ number }) => !programme.includes(number));
    }
    return { programmes, warnings: [...warnings] };
  });
}
