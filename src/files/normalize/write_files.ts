/**
 * Brings one file, or one album, to its target. The new files take their names only when every one of them is right.
 */

import { check } from "../../delivery/check.ts";
import { LoudnessError, withFileName } from "../../errors.ts";
import type { Normalized, Settings } from "../../normalize/options.ts";
import type { Track } from "../../normalize/passes.ts";
import { correctedGoal, type Plan, planTarget, reachTarget } from "../../normalize/reach.ts";
import { type Goal, UnsettledError } from "../../normalize/refusals.ts";
import { Trials } from "../../normalize/trials.ts";
import { OutputFile } from "../system/output_file.ts";
import { FileJob, type FileSettings } from "./file_job.ts";
import type { NormalizedFile, PlannedFile, SourceAndOutput } from "./results.ts";

/** A source and an output that has been checked. */
export interface Order extends SourceAndOutput {
  /** Whether a file is there, which may be replaced. */
  replaces: boolean;
}

/** Tracks that get one gain: all those of an album, or one programme of a file. */
interface Group {
  trials: Trials;
  /** Absent for a stream that is silent, beside others that are not. */
  plan?: Plan;
  /** The job of each track. */
  jobs: FileJob[];
  /** Whether its audio is copied. */
  isUnchanged: boolean;
}

/** A new file is put together this often at most. See `correctedGoal`. */
const MAX_ROUNDS = 3;

function unchangedResult({ report }: Track): Normalized {
  return { gain: 0, source: report, report, warnings: [...report.warnings] };
}

/** A programme that `isOneOfSeveral` in its file may be silent, as an unused track is. */
function groupOf(trials: Trials, jobs: FileJob[], isOneOfSeveral: boolean): Group {
  const mayCopy = trials.tracks.every((track, index) => jobs[index].mayCopy(track));
  const [{ report: { status, streams = [] } }] = trials.tracks;
  // Channels that were joined are no one stream of the source, so they can be copied only with all of their file.
  const isCopyable = mayCopy && (!isOneOfSeveral || streams.length === 1);
  if (isOneOfSeveral && isCopyable && status === "silent") return { trials, jobs, isUnchanged: true };
  const plan = planTarget(trials);
  return { trials, plan, jobs, isUnchanged: plan.needsNoChange && isCopyable };
}

/** With `isNamed`, an error says which file it is of. */
async function measureGroups(jobs: FileJob[], settings: Settings, isNamed: boolean): Promise<Group[]> {
  const nameOf = ({ path }: FileJob): string | undefined => isNamed ? path : undefined;
  for (const job of jobs) {
    await job.prepare(settings).catch((cause) => Promise.reject(withFileName(nameOf(job), cause)));
    settings.signal?.throwIfAborted();
  }
  const [first] = jobs;
  if (first.tasks.length === 1) {
    const tasks = jobs.map((job) => ({ ...job.tasks[0], name: nameOf(job) }));
    return [groupOf(await Trials.measure(tasks, settings), jobs, false)];
  }
  const groups: Group[] = [];
  for (const task of first.tasks) {
    const trials = await Trials.measure([{ ...task, name: nameOf(first) }], settings);
    groups.push(await ofStreams(trials, () => groupOf(trials, jobs, true)));
  }
  return groups;
}

/** Says which of a file's several streams a refusal is of. */
async function ofStreams<T>({ tracks: [{ report }] }: Trials, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof LoudnessError) error.message = `Stream ${report.streams!.join(", ")}: ${error.message}`;
    throw error;
  }
}

function plannedFiles({ trials, plan, jobs, isUnchanged }: Group): PlannedFile[] {
  return trials.tracks.map(({ report }, index) => ({
    file: jobs[index].path,
    output: jobs[index].file.path,
    outcome: "planned",
    gain: isUnchanged ? 0 : plan!.gain,
    breaksCeiling: plan?.breaksCeiling ?? false,
    source: report,
    warnings: [...report.warnings, ...jobs[index].warnings],
  }));
}

/** `results` has one for each track of each group. So has what it gives, with the figures of the finished drafts. */
async function finishDrafts(
  jobs: readonly FileJob[],
  results: readonly Normalized[],
  unchanged: readonly boolean[],
): Promise<Normalized[]> {
  const finished: Normalized[] = [];
  for (const job of jobs) {
    const [start, end] = [finished.length, finished.length + job.tasks.length];
    const isCopied = !unchanged.slice(start, end).includes(false);
    if (isCopied) await job.copy();
    const own = results.slice(start, end);
    finished.push(...isCopied ? own : await job.assemble(own, unchanged.slice(start, end)));
  }
  return finished;
}

/** Gives a result for each track of each group. */
async function writeDrafts(groups: readonly Group[], jobs: readonly FileJob[]): Promise<Normalized[]> {
  const unchanged = groups.flatMap(({ jobs, isUnchanged }) => jobs.map(() => isUnchanged));
  const results = new Map(groups.map((group) => [group, group.trials.tracks.map(unchangedResult)]));
  const goals = new Map<Group, Goal>();
  for (const group of groups.filter(({ isUnchanged }) => !isUnchanged)) goals.set(group, group.plan!.goal);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    for (const [group, goal] of goals) {
      const reach = (): Promise<Normalized[]> => reachTarget({ ...group.plan!, goal });
      results.set(group, await (groups.length > 1 ? ofStreams(group.trials, reach) : reach()));
    }
    const finished = await finishDrafts(jobs, [...results.values()].flat(), unchanged);
    for (const [group, goal] of goals) {
      const own = groups.length > 1 ? [finished[groups.indexOf(group)]] : finished;
      const corrected = correctedGoal(group.plan!, goal, own.map(({ report }) => report));
      if (corrected) goals.set(group, corrected);
      else goals.delete(group);
    }
    if (goals.size === 0) return finished;
  }
  throw new UnsettledError();
}

/** Waits until the drafts are on the disk, and gives each result its file. */
async function flushDrafts(groups: readonly Group[], results: readonly Normalized[]): Promise<NormalizedFile[]> {
  const written: NormalizedFile[] = [];
  const flushed = new Set<FileJob>();
  for (const { jobs, isUnchanged } of groups) {
    for (const job of jobs) {
      const result = results[written.length];
      const ofFile = flushed.has(job) ? [] : [...job.warnings, ...await job.file.flush()];
      flushed.add(job);
      const outcome = isUnchanged ? "copied" : "written";
      written.push({
        file: job.path,
        output: job.file.path,
        outcome,
        ...result,
        warnings: [...result.warnings, ...ofFile],
      });
    }
  }
  return written;
}

/** If one cannot take its name, those that have are taken back. */
async function commitAll(files: readonly OutputFile[]): Promise<void> {
  const committed: OutputFile[] = [];
  try {
    for (const file of files) {
      await (file === files.at(-1) ? file.commit() : file.commitForNow());
      committed.push(file);
    }
  } catch (error) {
    for (const file of committed) file.undo();
    throw error;
  }
}

/** Several orders are an album. With `isNamed`, an error says which file it is of. */
export async function writeFiles(
  orders: readonly Order[],
  settings: Settings,
  fileSettings: FileSettings,
  isNamed: boolean,
): Promise<(NormalizedFile | PlannedFile)[]> {
  const jobs = orders.map(({ file, output, replaces }) =>
    new FileJob(file, new OutputFile(output, replaces), fileSettings)
  );
  try {
    const groups = await measureGroups(jobs, settings, isNamed);
    if (fileSettings.dryRun) return groups.flatMap(plannedFiles);
    const written = await flushDrafts(groups, await writeDrafts(groups, jobs));
    for (const job of jobs) job.checkSource();
    settings.signal?.throwIfAborted();
    await commitAll(jobs.map(({ file }) => file));
    return written;
  } finally {
    for (const job of jobs) await job.discard();
  }
}

/** For a file that is not a track of an album. */
export function withVerdict<Result extends NormalizedFile | PlannedFile>(result: Result, { target }: Settings): Result {
  return result.outcome === "planned" ? result : { ...result, verdict: check(result.report, target) };
}
