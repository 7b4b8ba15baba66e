// What the telemetry routes answer. The hub writes these and the dashboard reads them.
import type { MetricFields } from "./telemetry.ts";

export type MetricType = MetricFields["type"];

export interface Completeness {
  /** The deadline came, or a file was damaged, before all was read. */
  partial: boolean;
  /** A limit left something out. */
  cut: boolean;
}

export interface MetricInfo {
  name: string;
  type: MetricType;
  unit: string;
  points: number;
  first: string;
  last: string;
  streams: string[];
  /** What its series can be grouped by. */
  labels: string[];
}

export interface MetricsAnswer extends Completeness {
  metrics: MetricInfo[];
  /** Records that say they are points and can't be read as such. */
  malformed: number;
}

export interface Series {
  /** `null` where the points lack that label. */
  labels: Record<string, string | null>;
  /** Of a counter, its increase in the range. Of a histogram or a summary, how many values it saw. */
  total?: number;
  /** For each measure, such as `rate` or `p99`, a figure a step. `null` where nothing is known. */
  values: Record<string, (number | null)[]>;
}

export interface SeriesAnswer extends Completeness {
  /** `null` if there are no points. */
  type: MetricType | null;
  unit: string;
  /** The start of the first step. */
  start: string;
  step: number;
  steps: number;
  series: Series[];
  /** How many series there are, of which the largest are given. */
  groups: number;
  malformed: number;
}

export interface TraceInfo {
  trace_id: string;
  /** Those of its root, or failing that of its earliest span. */
  name: string;
  stream: string;
  time: string;
  duration_ms: number;
  spans: number;
  errors: number;
  streams: string[];
}

export interface TracesAnswer extends Completeness {
  traces: TraceInfo[];
}

export interface ProfileRow {
  name: string;
  streams: string[];
  calls: number;
  errors: number;
  total_ms: number;
  /** `null` if there was no time to look for its children. */
  self_ms: number | null;
  p50_ms: number;
  p99_ms: number;
  max_ms: number;
  /** Whether `self_ms` is worked out from a sample of the calls. */
  estimated: boolean;
}

export interface ProfileAnswer extends Completeness {
  names: ProfileRow[];
  malformed: number;
}

export interface WatchedValue {
  time: string;
  file: string;
  offset: number;
  /** As it was written, so that a number keeps its digits. A long one is cut and ends in `…`. */
  json: string;
}

export interface Watch {
  stream: string;
  name: string;
  count: number;
  /** The newest first. */
  history: WatchedValue[];
}

export interface WatchesAnswer extends Completeness {
  watches: Watch[];
  malformed: number;
}
