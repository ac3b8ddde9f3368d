import { workerBeside, type WorkerEntry } from "../../batch/threads/runtime.ts";

/** The worker that opens files by itself. */
export const fileWorker: WorkerEntry = { url: () => workerBeside(import.meta.url, "kweight_file_worker") };
