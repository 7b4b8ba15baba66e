// Which lines a metric's chart has.
import type { Series, SeriesAnswer } from "../../protocol/telemetry_answers.ts";
import type { ChartLine } from "../chart/line_chart.tsx";
import { figureText } from "../ui/figures.ts";

/** How a gauge's senders may be made one line. The hub works these out, so they are part of the question. */
export const COMBINATIONS = ["mean", "sum", "min", "max"];

/** The measure that stands for all of one series' percentiles together. */
const PERCENTILES = "percentiles";

export interface MetricLine extends ChartLine {
  total?: number;
}

export interface MetricPlot {
  /** Those that could be chosen, and the one that is drawn. */
  measures: string[];
  measure: string;
  lines: MetricLine[];
  textOf(value: number): string;
}

export function plotOf({ type, unit, series }: SeriesAnswer, wanted: string): MetricPlot {
  const given = [...new Set(series.flatMap(({ values }) => Object.keys(values)))];
  const percentiles = given.filter((measure) => /^p\d/.test(measure));
  const isGrouped = series.some(({ labels }) => Object.keys(labels).length > 0);
  const measures = !isGrouped && percentiles.length > 0
    ? [PERCENTILES, ...given.filter((it) => !percentiles.includes(it))]
    : given;

  // A histogram that was sent without buckets has no percentiles, but may have a mean.
  const isKnown = (measure: string): boolean => series.some(({ values }) => values[measure]?.some((it) => it !== null));
  const usual = percentiles.some(isKnown) ? (isGrouped ? percentiles.at(-1) : PERCENTILES) : given.find(isKnown);
  const measure = measures.includes(wanted) ? wanted : usual ?? measures[0] ?? "";

  const lines = measure === PERCENTILES
    ? percentiles.map((label, colour) => ({ label, colour, values: series[0].values[label] }))
    : series.filter(({ values }) => values[measure])
      .map((one) => ({ label: labelOf(one) || measure, total: one.total, values: one.values[measure] }))
      // By name, so that a line keeps its colour when it overtakes another.
      .sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true }))
      .map((line, colour) => ({ ...line, colour }));

  const textOf = (value: number): string =>
    measure === "rate" ? `${figureText(value, type === "counter" ? unit : "")}/s` : figureText(value, unit);
  return { measures, measure, lines, textOf };
}

function labelOf({ labels }: Series): string {
  return Object.entries(labels).map(([key, value]) => value === null ? `no ${key}` : value || '""').join(" · ");
}
