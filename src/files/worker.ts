/** The entry of the workers that open their own files. */

import { serveJobs } from "../batch/threads/serve.ts";
import { redeemTicket } from "./inputs.ts";

serveJobs(redeemTicket);
