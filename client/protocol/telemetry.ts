// The records that are not log lines, beside their `time`, `level` and readable `msg`. Whatever writes them and whatever
// reads them goes by these. A reader must also expect anything else under these names, since anyone may send a line.

export type Labels = Record<string, string | number | boolean>;

/** `counts[i]` values were above `bounds[i - 1]` and at most `bounds[i]`. The last count has no upper bound. */
export interface Buckets {
  bounds: number[];
  counts: number[];
}

/** One point of one series. Its `time` is the end of the interval that it covers. */
export interface MetricFields {
  _kind: "metric";
  name: string;
  type: "counter" | "gauge" | "histogram" | "summary";
  unit?: string;
  labels: Labels;
  /** Of a counter or a gauge. */
  value?: number;
  /** A `delta`, the default, covers the time since the point before. A `cumulative` covers the time since `start`. */
  temporality?: "delta" | "cumulative";
  /** A new one, in a cumulative series, is a reset. */
  start?: string;
  /** False for a counter that may also go down. */
  monotonic?: false;
  /** Of a histogram or a summary. */
  count?: number;
  sum?: number;
  min?: number;
  max?: number;
  buckets?: Buckets;
  /** Of a summary: the value at each quantile, such as `"0.99"`. */
  quantiles?: Record<string, number>;
  /** What sent it over OTLP. Two senders' cumulative points are different series even under the same labels. */
  resource?: Record<string, unknown>;
}

export const IMAGE_TYPES = ["image/png", "image/jpeg", "image/webp", "image/gif"] as const;
