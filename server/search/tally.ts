import type { Query } from "../../client/query/query.ts";
import { ChildTime, type ChildTimeSpec } from "../telemetry/child_time.ts";
import { MetricList, type MetricListSpec } from "../telemetry/metric_list.ts";
import { MetricSeries, type SeriesSpec } from "../telemetry/metric_series.ts";
import { SpanNames, type SpanNamesSpec } from "../telemetry/span_names.ts";
import { TraceChoice, type TraceChoiceSpec } from "../telemetry/trace_choice.ts";
import { TraceSummaries, type TraceSummariesSpec } from "../telemetry/trace_summaries.ts";
import { Watches, type WatchesSpec } from "../telemetry/watches.ts";
import { Histogram, type HistogramSpec } from "./histogram.ts";
import type { Extent } from "./hit_order.ts";
import type { FileRef, Line } from "./scan.ts";
import { Stats, type StatsSpec } from "./stats.ts";
import { type TopSpec, TopValues } from "./top_values.ts";

/** Sums up matching records in bounded memory. Each job of a worker fills one, and the hub merges their states. */
export interface Tally<State = unknown> {
  /** What to make the next job's tally from. */
  readonly spec: TallySpec;
  readonly state: State;
  /** What every record that it takes matches. The search uses it to read less, but the tally must still check. */
  readonly narrowing?: Query;
  add(line: Line, from: FileRef): void;
  /** Takes a whole block by its count of each level, if that is enough. */
  addCounts?(block: Extent, counts: readonly number[]): boolean;
  /** Called when a job has added its last line, to make the state small for its way back. */
  settle?(): void;
  merge(state: State): void;
  /** The route's answer. */
  result(): object;
}

export type TallySpec =
  | HistogramSpec
  | TopSpec
  | StatsSpec
  | MetricListSpec
  | SeriesSpec
  | TraceChoiceSpec
  | TraceSummariesSpec
  | SpanNamesSpec
  | ChildTimeSpec
  | WatchesSpec;

export function createTally(spec: TallySpec): Tally {
  switch (spec.kind) {
    case "histogram":
      return new Histogram(spec);
    case "top":
      return new TopValues(spec);
    case "stats":
      return new Stats(spec);
    case "metrics":
      return new MetricList(spec);
    case "series":
      return new MetricSeries(spec);
    case "trace_choice":
      return new TraceChoice(spec);
    case "trace_summaries":
      return new TraceSummaries(spec);
    case "span_names":
      return new SpanNames(spec);
    case "child_time":
      return new ChildTime(spec);
    case "watches":
      return new Watches(spec);
  }
}
