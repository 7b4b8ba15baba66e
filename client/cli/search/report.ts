import type { HubApi } from "../hub_api.ts";
import type { Output } from "../output.ts";
import type { TextStyle } from "../record_text.ts";
import type { Selection } from "../selection.ts";

/** What every kind of answer needs. */
export interface Report {
  hub: HubApi;
  selection: Selection;
  output: Output;
  style: TextStyle;
}

/** What is left to say once an answer is printed. */
export interface Outcome {
  found: number;
  /** The hub did not read everything: its deadline came, or a file was damaged. */
  partial: boolean;
  missingShards?: number[];
  notes: string[];
}
