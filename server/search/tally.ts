import { Histogram, type HistogramSpec } from "./histogram.ts";
import type { Extent } from "./hit_order.ts";
import type { Line } from "./scan.ts";
import { Stats, type StatsSpec } from "./stats.ts";
import { type TopSpec, TopValues } from "./top_values.ts";

/** Sums up matching records in bounded memory. Each job of a worker fills one, and the hub merges their states. */
export interface Tally<State = unknown> {
  /** What to make the next job's tally from. */
  readonly spec: TallySpec;
  readonly state: State;
  add(line: Line): void;
  /** Takes a whole block by its count of each level, if that is enough. */
  addCounts?(block: Extent, counts: readonly number[]): boolean;
  merge(state: State): void;
  /** The route's answer. */
  result(): object;
}

export type TallySpec = HistogramSpec | TopSpec | StatsSpec;

export function createTally(spec: TallySpec): Tally {
  if (spec.kind === "histogram") return new Histogram(spec);
  return spec.kind === "top" ? new TopValues(spec) : new Stats(spec);
}
