/** One file as several stretches that follow each other, such as a disc image's tracks. It is decoded once. */

import { framesIn, sliceBlock } from "../formats/codecs/audio.ts";
import type { SliceRunner } from "../gpu/slice.ts";
import type { Watch } from "../io/pacer.ts";
import type { Report } from "../loudness/report.ts";
import type { Input } from "./input.ts";
import { withStream } from "./measure.ts";
import { Measurement } from "./measurement.ts";
import type { FileOptions } from "./options.ts";

/** The report of a stretch that the audio ends in or before, though another was to follow. */
function endedEarly(report: Report): Report {
  const loss = "The audio ends before the cue sheet's last track starts.";
  return {
    ...report,
    complete: false,
    warnings: [loss, ...report.warnings],
    summary: { ...report.summary, complete: false },
  };
}

/** `cuts` are the seconds at which the stretches after the first start. There is one report more than there are cuts. */
export function measureCuts(
  input: Input,
  cuts: readonly number[],
  options: FileOptions,
  watch: Watch,
  gpu?: SliceRunner,
): Promise<Report[]> {
  return withStream(input, options, watch, async (stream) => {
    const ends = [...cuts.map((seconds) => Math.round(seconds * stream.setup.sampleRate)), Infinity];
    const reports: Report[] = [];
    let measurement = await Measurement.start(stream, gpu);
    let position = 0;
    for await (const block of stream) {
      let rest = block;
      while (position + framesIn(rest) > ends[reports.length]) {
        const frames = ends[reports.length] - position;
        await measurement.push(sliceBlock(rest, 0, frames));
        reports.push(await measurement.finish());
        measurement = await Measurement.start(stream, gpu);
        rest = sliceBlock(rest, frames, Infinity);
        position += frames;
      }
      await measurement.push(rest);
      position += framesIn(rest);
    }
    const isShort = reports.length < cuts.length;
    while (reports.length <= cuts.length) {
      const report = await measurement.finish();
      reports.push(isShort ? endedEarly(report) : report);
      measurement = await Measurement.start(stream);
    }
    return reports.map((report, n) => ({ ...report, start: n === 0 ? 0 : cuts[n - 1] }));
  });
}
