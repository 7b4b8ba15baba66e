// A metric record, checked and taken apart.
import { MAX_SUMMARY_QUANTILES } from "../../client/protocol/limits_views.ts";
import type { MetricType } from "../../client/protocol/telemetry_answers.ts";
import { type Bins, binsOf, countOf } from "./bins.ts";
import { type Fields, isFigure, isObject, nameOf, shortened, tidy } from "./fields.ts";

export const METRIC_TYPES = ["counter", "gauge", "histogram", "summary"] as const satisfies MetricType[];

/** The record's own keys. Any other may be grouped by, as a label may. */
const OWN_KEYS = new Set(
  "time level msg _kind name type unit labels value temporality start monotonic count sum min max buckets quantiles description resource trace_id span_id"
    .split(" "),
);

/** The values that a histogram or a summary saw. An extreme that is not known is infinite, and such a sum is NaN. */
export interface Spread {
  sum: number;
  min: number;
  max: number;
  bins: Bins;
}

export interface Point {
  time: number;
  start?: number;
  /** A counter's or a gauge's value, or how many values a histogram saw. */
  amount: number;
  spread?: Spread;
  /** How many points it stands for. A level's amount is their mean. */
  points: number;
}

/** Points are an amount since the last one, an amount since the start, or a state of affairs. */
export type Mode = "delta" | "cumulative" | "level";

/** One figure of a record. A summary has several. */
export interface Reading {
  mode: Mode;
  /** The answer's name for a level. */
  measure?: string;
  point: Point;
}

export interface Metric {
  name: string;
  type: MetricType;
  unit: string;
  readings: Reading[];
}

/** `undefined` if the record is malformed. */
export function metricOf(fields: Fields, time: number): Metric | undefined {
  const name = nameOf(fields);
  const type = METRIC_TYPES.find((type) => type === fields.type);
  const { temporality = "delta", labels = {}, unit } = fields;
  if (!name || !type || !isObject(labels) || (temporality !== "delta" && temporality !== "cumulative")) {
    return undefined;
  }

  const parsed = typeof fields.start === "string" ? Date.parse(fields.start) : NaN;
  const point = { time, start: parsed <= time ? parsed : undefined, amount: 0, points: 1 };
  const readings = type === "counter" || type === "gauge"
    ? plainReadings(fields, temporality, point)
    : spreadReadings(fields, temporality, point);
  return readings && { name, type, unit: typeof unit === "string" ? shortened(unit) : "", readings };
}

function plainReadings({ type, value, monotonic }: Fields, mode: Mode, point: Point): Reading[] | undefined {
  if (!isFigure(value)) return undefined;
  point.amount = value;
  const mayFall = monotonic === false;
  if (type === "gauge" || (mayFall && mode === "cumulative")) return [{ mode: "level", measure: "value", point }];
  return value >= 0 || mayFall ? [{ mode, point }] : undefined;
}

function spreadReadings(fields: Fields, mode: Mode, point: Point): Reading[] | undefined {
  const bins = fields.buckets === undefined ? [] : binsOf(fields.buckets);
  const { count = fields.buckets && bins && countOf(bins), sum, min, max, quantiles } = fields;
  if (!bins || !isFigure(count) || count < 0) return undefined;

  const spread = { sum: isFigure(sum) ? sum : NaN, min: -Infinity, max: Infinity, bins };
  if (isFigure(min) && isFigure(max) && min <= max) Object.assign(spread, { min, max });
  const levels = Object.entries(fields.type === "summary" && isObject(quantiles) ? quantiles : {})
    .filter(([share, value]) => /^[01](\.\d{1,9})?$/.test(share) && Number(share) <= 1 && isFigure(value))
    .slice(0, MAX_SUMMARY_QUANTILES)
    .map(([share, value]): Reading => (
      { mode: "level", measure: `p${tidy(Number(share) * 100)}`, point: { ...point, amount: value as number } }
    ));
  return [{ mode, point: { ...point, amount: count, spread } }, ...levels];
}

/** What a point can be grouped by: its labels, and under other names its resource, its other fields and its stream. */
export function labelsOf(fields: Fields, stream: string): Map<string, string> {
  const labels = new Map([["stream", stream]]);
  const note = (key: string, value: unknown) => value !== null && labels.set(key, shortened(textOf(value)));
  for (const [key, value] of otherFields(fields)) note(key, value);
  for (const from of [fields.resource, fields.labels]) {
    if (isObject(from)) { for (const key in from) note(key, from[key]); }
  }
  return labels;
}

/** The plain fields that a sender adds to all its records, such as its host. */
export function otherFields(fields: Fields): [string, unknown][] {
  return Object.entries(fields).filter(([key, value]) => !OWN_KEYS.has(key) && typeof value !== "object");
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}
