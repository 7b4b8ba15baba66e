import { serveJobs } from "../workers/serve_jobs.ts";
import { searchJobs } from "./search_jobs.ts";

const NICENESS = 5;

serveJobs(searchJobs, NICENESS);
