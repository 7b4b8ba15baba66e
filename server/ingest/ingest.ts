import type { LineContext } from "../../client/parse/stored_line.ts";
import type { Budget } from "../overload/budget.ts";
import type { Pipeline } from "../store/pipeline.ts";

/** What all the ways into one hub share. */
export interface Ingest {
  pipeline: Pipeline;
  budget: Budget;
  lineContext(): LineContext;
}
