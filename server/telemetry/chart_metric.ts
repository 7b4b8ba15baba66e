import { MAX_CHART_WEIGHT, MAX_POINT_INTERVAL_MS } from "../../client/protocol/limits_views.ts";
import type { SeriesAnswer } from "../../client/protocol/telemetry_answers.ts";
import { HubError } from "../hub_error.ts";
import { millisecondsOf } from "../index/record_head.ts";
import { type Effort, together } from "../search/searcher.ts";
import { boundAt, type Inquiry } from "./inquiry.ts";
import { MetricList } from "./metric_list.ts";
import { MetricSeries, type SeriesSpec } from "./metric_series.ts";
import { stepCount } from "./source.ts";

export type ChartRequest = Pick<SeriesSpec, "name" | "type" | "by" | "combine" | "limit" | "steps"> & {
  buckets: number;
};

export async function chartMetric(inquiry: Inquiry, { buckets, ...request }: ChartRequest): Promise<SeriesAnswer> {
  const { searcher, selection, now, signal } = inquiry;
  const efforts: Effort[] = [];
  const to = selection.until === undefined ? now : millisecondsOf(selection.until);
  const from = selection.since === undefined
    ? await firstTime(inquiry, request.name, to, efforts) - MAX_POINT_INTERVAL_MS
    : millisecondsOf(selection.since);

  const steps = request.steps.filter((step) => stepCount({ from, to, step }) <= buckets);
  if (steps.length === 0) {
    throw new HubError("bad_request", `That step gives over ${buckets} buckets. Use a longer one.`);
  }
  const series = new MetricSeries({ kind: "series", ...request, steps, from, to, now, weight: MAX_CHART_WEIGHT });

  // The points just outside the range say what happened at its edges.
  const [since, until] = [boundAt(from - MAX_POINT_INTERVAL_MS), boundAt(to + MAX_POINT_INTERVAL_MS)];
  efforts.push(await searcher.count({ ...selection, since, until }, series, signal));
  return { ...series.result(), ...together(efforts) };
}

async function firstTime(
  { searcher, selection, halfWay }: Inquiry,
  name: string,
  latest: number,
  efforts: Effort[],
): Promise<number> {
  const list = new MetricList({ kind: "metrics", name });
  efforts.push(await searcher.count(selection, list, halfWay));
  return Math.min(latest, ...list.result().metrics.map(({ first }) => Date.parse(first)));
}
