/** The entry of the library's workers. */

import { serveJobs } from "./serve.ts";

serveJobs();
