import type { Level } from "../protocol/record.ts";
import { UserError } from "../protocol/user_error.ts";

export type Comparison = ">" | ">=" | "<" | "<=";

/** Folded text. `pieces` is what stands between its wildcards, so `*out*` is `["", "out", ""]`. */
export interface TextQuery {
  kind: "text";
  field?: string;
  pieces: string[];
}

/** A parsed query. An `and` of nothing matches every record. */
export type Query =
  | { kind: "and"; parts: Query[] }
  | { kind: "or"; parts: Query[] }
  | { kind: "not"; part: Query }
  | TextQuery
  | { kind: "regex"; field?: string; source: string }
  | { kind: "equal"; field: string; value: string }
  | { kind: "exists"; field: string }
  | { kind: "compare"; field: string; comparison: Comparison; number: string }
  | { kind: "level"; levels: Level[] };

export class QueryError extends UserError {
  override name = "QueryError";

  /** `position` counts UTF-16 units from 0. */
  constructor(problem: string, readonly position: number, readonly hint: string) {
    super(`Cannot read the query at character ${position + 1}: ${problem}. ${hint}`);
  }
}
