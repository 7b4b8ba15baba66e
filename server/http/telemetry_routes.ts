import { type Context, Hono } from "hono";
import { z } from "zod";
import { MAX_ANSWER_ROWS, MAX_SUBSCRIBED_PATTERNS } from "../../client/protocol/limits.ts";
import { MAX_CHART_SERIES, MAX_GROUPING_LABELS, MAX_LISTED_TRACES } from "../../client/protocol/limits_views.ts";
import { matchesStream } from "../../client/protocol/stream_name.ts";
import type { History } from "../search/history.ts";
import { createTally, type TallySpec } from "../search/tally.ts";
import { chartMetric } from "../telemetry/chart_metric.ts";
import type { Inquiry } from "../telemetry/inquiry.ts";
import { listTraces } from "../telemetry/list_traces.ts";
import { METRIC_TYPES } from "../telemetry/metric_point.ts";
import { profileSpans } from "../telemetry/profile_spans.ts";
import { streamPatternSchema } from "../validate.ts";
import { read, readScale, wholeNumber, withDeadline } from "./search_parameters.ts";
import { readSelection } from "./selection.ts";

const seriesSchema = z.object({
  name: z.string(),
  type: z.enum(METRIC_TYPES).optional(),
  by: z.array(z.string()).max(MAX_GROUPING_LABELS),
  combine: z.enum(["mean", "sum", "min", "max"]).optional(),
  limit: wholeNumber(1, MAX_CHART_SERIES).default(10),
});

const tracesSchema = z.object({
  order: z.enum(["newest", "slowest"]).default("newest"),
  status: z.literal("error").optional(),
  name: z.string().optional(),
  limit: wholeNumber(1, MAX_LISTED_TRACES).default(100),
});

const watchesSchema = z.object({
  name: z.string().optional(),
  history: wholeNumber(1, MAX_ANSWER_ROWS).default(1),
});

const ofSchema = z.object({ of: z.array(streamPatternSchema).max(MAX_SUBSCRIBED_PATTERNS) });

export function telemetryRoutes(history: History): Hono {
  const { searcher } = history;
  const routes = new Hono();

  const answer = async (c: Context, work: (inquiry: Inquiry) => Promise<object>): Promise<Response> => {
    const now = history.now();
    const selection = readSelection(c, history, now);
    const ask = (signal: AbortSignal, halfWay: AbortSignal) => work({ searcher, selection, now, signal, halfWay });
    return c.json(await withDeadline(c, history, ask));
  };

  const answerBy = (c: Context, spec: TallySpec): Promise<Response> =>
    answer(c, async ({ selection, signal }) => {
      const tally = createTally(spec);
      const effort = await searcher.count(selection, tally, signal);
      return { ...tally.result(), ...effort };
    });

  routes.get("/metrics", (c) => answerBy(c, { kind: "metrics" }));

  routes.get("/series", (c) => {
    const request = { ...read(c, seriesSchema, { by: c.req.queries("by")?.filter(Boolean) ?? [] }), ...readScale(c) };
    return answer(c, (inquiry) => chartMetric(inquiry, request));
  });

  routes.get("/traces", (c) => {
    const request = read(c, tracesSchema);
    return answer(c, (inquiry) => listTraces(inquiry, subjectStreams(c, inquiry), request));
  });

  routes.get("/profile", (c) => answer(c, (inquiry) => profileSpans(inquiry, subjectStreams(c, inquiry))));

  routes.get("/watches", (c) => answerBy(c, { kind: "watches", ...read(c, watchesSchema) }));
  return routes;
}

/** Those of the selected streams that `of` names. The rest are read only for the other spans of their traces. */
function subjectStreams(c: Context, { selection }: Inquiry): string[] {
  const patterns = (c.req.queries("of") ?? []).flatMap((list) => list.split(",")).filter(Boolean);
  const { of } = read(c, ofSchema, { of: patterns });
  return selection.streams.filter((name) => of.length === 0 || of.some((pattern) => matchesStream(pattern, name)));
}
