/** The entry of the command's workers, which open their own files. */

import { serveJobs } from "../batch/threads/serve.ts";
import { redeemTicket } from "../files/inputs.ts";

serveJobs(redeemTicket);
