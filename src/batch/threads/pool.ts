import { type Job, type JobResult, type JobRunner, runJob } from "../../analysis/job.ts";
import { GpuLane } from "../gpu/dispatcher.ts";
import type { GpuHelper } from "../gpu/helper.ts";
import type { WorkerEntry } from "./runtime.ts";
import type { PoolSize } from "./sizing.ts";
import { runUntilFed, type Task } from "./task.ts";
import { Lane } from "./worker_client.ts";

/** If no worker has answered by then, this thread starts on their work. */
const START_MS = 1000;

/** Runs jobs in the order that they are given, on workers and, if asked or if one fails, in this thread. */
export class Pool {
  readonly #lanes: Lane[] = [];
  readonly #queue: Task[] = [];
  readonly #idle: JobRunner[] = [];
  readonly #gpu: GpuLane | undefined;
  #startTimer: ReturnType<typeof setTimeout> | undefined;
  #worksHere = false;

  constructor({ workers, workHere }: PoolSize, entry: WorkerEntry, helper?: GpuHelper) {
    if (helper) this.#gpu = this.#laneFor(helper);
    if (workHere) this.#workHere();
    else this.#startTimer = setTimeout(() => this.#workHere(), START_MS);
    for (let n = 0; n < workers; n++) this.#start(entry).catch(() => this.#workHere());
  }

  run(job: Job): Promise<JobResult> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ job, resolve, reject });
      this.#dispatch();
    });
  }

  /** Stops the workers. Their jobs reject with `reason`. */
  close(reason?: unknown): void {
    this.#stopTimer();
    this.#gpu?.close();
    for (const lane of this.#lanes.splice(0)) lane.stop(reason);
    for (const task of this.#queue.splice(0)) task.reject(reason);
  }

  #stopTimer(): void {
    // Even with nothing to clear, the call would make Deno load its timers.
    if (this.#startTimer !== undefined) clearTimeout(this.#startTimer);
  }

  #laneFor(helper: GpuHelper): GpuLane {
    const queue = this.#queue;
    const indexOf = (accepts: (job: Job) => boolean): number =>
      queue.findIndex((task) => !task.isForCpu && accepts(task.job));
    return new GpuLane(helper, {
      has: (accepts) => indexOf(accepts) >= 0,
      take(accepts): Task | undefined {
        const index = indexOf(accepts);
        return index < 0 ? undefined : queue.splice(index, 1)[0];
      },
      putBack: (task) => this.#putBack(task),
    });
  }

  #putBack(task: Task): void {
    this.#queue.unshift(task);
    this.#dispatch();
  }

  #dispatch(): void {
    const run = this.#idle.pop();
    if (run) this.#offer(run);
    else this.#gpu?.wake();
  }

  #workHere(): void {
    if (this.#worksHere) return;
    this.#worksHere = true;
    this.#offer(runJob);
  }

  async #start(entry: WorkerEntry): Promise<void> {
    const lane = new Lane(entry);
    this.#lanes.push(lane);
    await lane.ready();
    this.#stopTimer();
    this.#offer((job) => this.#runIn(lane, job));
  }

  /** This thread takes the place of a worker that is lost. Only a stream that it had begun cannot be done again. */
  async #runIn(lane: Lane, job: Job): Promise<JobResult> {
    if (job.input.isLocal || lane.isLost) return runJob(job);
    try {
      return await lane.run(job);
    } catch (error) {
      if (lane.isLost && job.input.rereadable) return runJob(job);
      throw error;
    }
  }

  #next(): Task | undefined {
    return this.#gpu?.takeBack(true) ?? this.#queue.shift() ?? this.#gpu?.takeBack(false);
  }

  async #offer(run: JobRunner): Promise<void> {
    for (let task = this.#next(); task; task = this.#next()) await runUntilFed(run, task);
    this.#idle.push(run);
  }
}
