import { MAX_LISTED_TRACES, TRACE_REACH_MS } from "../../client/protocol/limits_views.ts";
import type { TraceInfo, TracesAnswer } from "../../client/protocol/telemetry_answers.ts";
import { millisecondsOf } from "../index/record_head.ts";
import { type Effort, type Selection, together } from "../search/searcher.ts";
import { compareText } from "./fields.ts";
import { boundAt, type Inquiry } from "./inquiry.ts";
import { TraceChoice } from "./trace_choice.ts";
import { TraceSummaries } from "./trace_summaries.ts";

/** The newest traces are looked for this far back first, so that a busy hub need not read its whole past. */
const LOOKS_BACK_MS = [1, 10, 100, 1000].map((minutes) => minutes * 60_000);

export interface TracesRequest {
  order: "newest" | "slowest";
  status?: "error";
  name?: string;
  limit: number;
}

/** Chooses traces by their records in `streams`, and then sums each up from all the selected streams. */
export async function listTraces(inquiry: Inquiry, streams: string[], request: TracesRequest): Promise<TracesAnswer> {
  const { searcher, selection, signal, halfWay, now } = inquiry;
  const { order, name, status, limit } = request;
  // A record that matches a query may say nothing of its trace's length or fate, so more are chosen than are given.
  const hasQuery = selection.query.trim() !== "";
  const isSifted = hasQuery && (order === "slowest" || status !== undefined);
  const choice = new TraceChoice({
    kind: "trace_choice",
    order,
    name,
    failed: status !== undefined && !hasQuery,
    byLines: hasQuery && name === undefined,
    limit: isSifted ? MAX_LISTED_TRACES : limit,
  });

  const efforts: Effort[] = [];
  for (const stretch of order === "newest" ? newestFirst(selection, now) : [selection]) {
    efforts.push(await searcher.count({ ...stretch, streams }, choice, halfWay));
    if (choice.result().cut) break;
  }

  const { choices, cut } = choice.result();
  const summaries = new TraceSummaries({ kind: "trace_summaries", traces: [...choices.keys()] });
  if (choices.size > 0) {
    const since = boundAt(Math.min(...choices.values().map(({ time, duration }) => time - duration)) - TRACE_REACH_MS);
    const until = boundAt(Math.max(...choices.values().map(({ time, duration }) => time + duration)) + TRACE_REACH_MS);
    efforts.push(await searcher.count({ ...selection, query: "", since, until }, summaries, signal));
  }

  const traces = summaries.result().filter(({ errors }) => errors > 0 || !status).sort((a, b) => compare(order, a, b));
  return { traces: traces.slice(0, limit), cut: cut || traces.length > limit, ...together(efforts) };
}

/** The selection, cut by time into stretches that grow. */
function newestFirst(selection: Selection, now: number): Selection[] {
  const { since, until } = selection;
  const end = until === undefined ? now : millisecondsOf(until);
  const cuts = LOOKS_BACK_MS.map((back) => boundAt(end - back)).filter((cut) => since === undefined || cut > since);
  return [...cuts, since].map((since, index) => ({ ...selection, since, until: cuts[index - 1] ?? until }));
}

function compare(order: TracesRequest["order"], a: TraceInfo, b: TraceInfo): number {
  return (order === "slowest" ? b.duration_ms - a.duration_ms : 0) || compareText(b.time, a.time) ||
    compareText(a.trace_id, b.trace_id);
}
