/** The routes that measure. */

import { measure } from "../src/batch/measure.ts";
import { toInput } from "../src/batch/sources.ts";
import { LoudnessError, show } from "../src/errors.ts";
import { check } from "../src/delivery/check.ts";
import { combine } from "../src/loudness/combine.ts";
import type { Report } from "../src/loudness/report.ts";
import { gatherResults } from "../src/delivery/results.ts";
import type { Summary } from "../src/loudness/summary.ts";
import type { Body } from "./body.ts";
import { fileParts, type Upload } from "./multipart.ts";
import type { Limits } from "./options.ts";
import { HttpError } from "./problem.ts";
import { CHECKING, MEASURING, type Parameter, type Query } from "./query.ts";

export interface Call extends Query {
  contentType: string;
  body: Body;
  limits: Limits;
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

/** Measures each file of a request as it arrives. The files share the request's limits. */
async function measureUploads(call: Call, several: boolean): Promise<{ file: string; report: Report }[]> {
  const { body, limits, options } = call;
  const uploads: AsyncIterable<Upload> | Upload[] = isMultipart(call)
    ? fileParts(call.contentType, body.chunks(), limits.maxParts)
    : [{ chunks: body.chunks() }];
  let { maxSamples, maxSeconds } = limits;
  const measured: { file: string; report: Report }[] = [];
  for await (const { name, chunks } of uploads) {
    if (!several && measured.length > 0) throw badCall("This route takes one file; send several to /v1/album.");
    const file = name ?? `track ${measured.length + 1}`;
    const allowed = { ...options, maxSamples, maxSeconds, maxBufferBytes: limits.maxBufferBytes };
    const report = await measure(toInput(chunks), allowed, {}).catch((error) => {
      const isAboutFile = several && error instanceof LoudnessError && !(error instanceof HttpError);
      throw isAboutFile
        ? new LoudnessError(error.code, `Track ${measured.length + 1}, ${show(file)}: ${error.message}`)
        : error;
    });
    maxSamples -= report.frames * report.channels.length;
    maxSeconds -= report.duration;
    measured.push({ file, report });
  }
  if (measured.length === 0) throw badCall('The multipart body has no part named "file".');
  // What follows the audio counts toward the limits too.
  for await (const _ of body.chunks());
  return measured;
}

const ONE_FILE = { "*/*": "Audio", "multipart/form-data": "OneFile" };

export const ANALYSES: readonly Analysis[] = [{
  path: "/v1/analyze",
  summary: "Measure a file.",
  parameters: MEASURING,
  takes: ONE_FILE,
  gives: "Report",
  answer: async (call) => (await measureUploads(call, false))[0].report,
}, {
  path: "/v1/check",
  summary: "Check a file against a target. The status is 200 whether or not it passes.",
  parameters: [...CHECKING, ...MEASURING],
  takes: ONE_FILE,
  gives: "CheckedReport",
  async answer(call: Call): Promise<object> {
    if (!call.target) throw badCall("Give a target: ?target=NAME, or ?integrated=LUFS. See /v1/targets.");
    const [{ report }] = await measureUploads(call, false);
    return { ...check(report, call.target), report };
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
      return gatherResults(measured.map(({ file, report }) => ({ file, ...report })), true, call.target);
    }
    const album = combine((await call.body.json() as { summaries: Summary[] } | null)?.summaries!);
    return { album: call.target ? { ...album, verdict: check(album, call.target) } : album };
  },
}];
