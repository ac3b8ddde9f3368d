/**
 * The entry of the workers that open their own files. It is exported so that registries and bundlers build it.
 *
 * @module
 */

import { serveJobs } from "../../batch/threads/serve.ts";
import { regularFileInput } from "./inputs.ts";

serveJobs(regularFileInput);
