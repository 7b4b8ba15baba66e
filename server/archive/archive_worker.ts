import { serveJobs } from "../workers/serve_jobs.ts";
import { archiveJobs } from "./archive_jobs.ts";

// Below the searches, for which someone is waiting.
const NICENESS = 10;

serveJobs(archiveJobs, NICENESS);
