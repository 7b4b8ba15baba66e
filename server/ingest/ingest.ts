import type { LineContext } from "../../client/parse/stored_line.ts";
import type { Budget } from "../overload/budget.ts";
import type { Inlet } from "../store/inlet.ts";

/** What all the ways into one hub share. */
export interface Ingest {
  pipeline: Inlet;
  budget: Budget;
  lineContext(): LineContext;
}
