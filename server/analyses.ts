/** The routes that measure. */

import { type Input, toInput } from "../src/analysis/input.ts";
import { streamsOf } from "../src/analysis/list_streams.ts";
import { measureStream } from "../src/analysis/measurement.ts";
import { withStream } from "../src/analysis/pcm_stream.ts";
import { check } from "../src/delivery/check.ts";
import { gatherResults, withoutOvers } from "../src/delivery/results.ts";
import { LoudnessError, show } from "../src/errors.ts";
import { combine } from "../src/loudness/combine.ts";
import type { Report } from "../src/loudness/report.ts";
import type { Summary } from "../src/loudness/summary.ts";
import type { Body } from "./body.ts";
import { ComputeBudget } from "./budget.ts";
import type { Usage } from "./log.ts";
import { fileParts, type Upload } from "./multipart.ts";
import type { Limits } from "./options.ts";
import { HttpError } from "./problem.ts";
import { CHECKING, MEASURING, type Parameter, type Query } from "./query.ts";

export interface Call extends Query {
  contentType: string;
  body: Body;
  limits: Limits;
  usage: Usage;
}

export interface Analysis {
  path: string;
  summary: string;
  parameters: readonly Parameter[];
  /** The names of its schemas in the OpenAPI document, by content type for what it takes. */
  takes: Record<string, string>;
  gives: string;
  answer(call: Call): Promise<object>;
}

const isMultipart = ({ contentType }: Call): boolean => /^multipart\/form-data\b/i.test(contentType);
const badCall = (message: string): LoudnessError => new LoudnessError("invalid-option", message);

/** Calls `work` on each file of a request as it arrives. */
async function forUploads<T>(
  call: Call,
  several: boolean,
  work: (input: Input) => Promise<T>,
): Promise<{ file: string; result: T }[]> {
  const { body, limits } = call;
  const uploads: AsyncIterable<Upload> | Upload[] = isMultipart(call)
    ? fileParts(call.contentType, body.chunks(), limits.maxParts)
    : [{ chunks: body.chunks() }];
  const done: { file: string; result: T }[] = [];
  for await (const { name, chunks } of uploads) {
    if (!several && done.length > 0) throw badCall("This route takes one file; send several to /v1/album.");
    const file = name ?? `track ${done.length + 1}`;
    const result = await work(toInput(chunks)).catch((error) => {
      const isAboutFile = several && error instanceof LoudnessError && !(error instanceof HttpError);
      throw isAboutFile
        ? new LoudnessError(error.code, `Track ${done.length + 1}, ${show(file)}: ${error.message}`)
        : error;
    });
    done.push({ file, result });
  }
  if (done.length === 0) throw badCall('The multipart body has no part named "file".');
  // What follows the audio counts toward the limits too.
  for await (const _ of body.chunks());
  return done;
}

/** The files share the request's limits. */
function measureUploads(call: Call, several: boolean): Promise<{ file: string; result: Report }[]> {
  const { maxBufferBytes } = call.limits;
  const budget = new ComputeBudget(call.limits.maxComputeMs);
  let { maxSamples, maxSeconds } = call.limits;
  return forUploads(call, several, (input) => {
    const options = { ...call.options, maxSamples, maxSeconds, maxBufferBytes };
    return withStream({ input, options, watch: budget.watch(options.dialogue) }, async (stream) => {
      const report = await measureStream(stream);
      call.usage.audioSeconds += report.duration;
      // Many more samples may have been decoded than were measured.
      maxSamples -= stream.file.decoding.budget.decodedSamples;
      maxSeconds -= report.duration;
      return report;
    });
  });
}

const ONE_FILE = { "*/*": "Audio", "multipart/form-data": "OneFile" };

export const ANALYSES: readonly Analysis[] = [{
  path: "/v1/analyze",
  summary: "Measure a file, or list its audio streams.",
  parameters: [...MEASURING, "listStreams"],
  takes: ONE_FILE,
  gives: "ReportOrStreams",
  async answer(call: Call): Promise<object> {
    if (!call.listStreams) return (await measureUploads(call, false))[0].result;
    const { maxBufferBytes } = call.limits;
    const [{ result: streams }] = await forUploads(call, false, (input) => streamsOf(input, { maxBufferBytes }));
    return { streams };
  },
}, {
  path: "/v1/check",
  summary: "Check a file against a target. The status is 200 whether or not it passes.",
  parameters: [...CHECKING, ...MEASURING],
  takes: ONE_FILE,
  gives: "CheckedReport",
  async answer(call: Call): Promise<object> {
    if (!call.target) throw badCall("Give a target: ?target=NAME, or ?integrated=LUFS. See /v1/targets.");
    const [{ result: report }] = await measureUploads(call, false);
    return { ...check(report, call.target), report: withoutOvers(report) };
  },
}, {
  path: "/v1/album",
  summary: "Measure several files as an album, or combine the summaries of earlier reports.",
  parameters: [...CHECKING, ...MEASURING],
  takes: { "multipart/form-data": "SeveralFiles", "application/json": "Summaries" },
  gives: "Album",
  async answer(call: Call): Promise<object> {
    if (isMultipart(call)) {
      const measured = await measureUploads(call, true);
      return gatherResults(measured.map(({ file, result }) => ({ file, ...result })), true, call.target);
    }
    const album = combine((await call.body.json() as { summaries: Summary[] } | null)?.summaries!);
    return { album: call.target ? { ...album, verdict: check(album, call.target) } : album };
  },
}];
