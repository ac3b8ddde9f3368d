/** The entry of the library's workers. */

import { serveJobs } from "../jobs.ts";

serveJobs();
