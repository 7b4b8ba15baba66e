import { MAX_PROFILED_SPANS, TRACE_REACH_MS } from "../../client/protocol/limits_views.ts";
import type { ProfileAnswer, ProfileRow } from "../../client/protocol/telemetry_answers.ts";
import { figuresOf } from "../search/number_summary.ts";
import { ChildTime } from "./child_time.ts";
import { compareText, tidy } from "./fields.ts";
import { together } from "../search/searcher.ts";
import { boundAt, type Inquiry } from "./inquiry.ts";
import { type SpanName, SpanNames } from "./span_names.ts";

/** Sums up the matching spans of `streams` by name. Their children are found whatever their stream and their fields. */
export async function profileSpans(inquiry: Inquiry, streams: string[]): Promise<ProfileAnswer> {
  const { searcher, selection, signal, halfWay } = inquiry;
  const spanNames = new SpanNames({ kind: "span_names", calls: MAX_PROFILED_SPANS });
  const efforts = [await searcher.count({ ...selection, streams }, spanNames, halfWay)];
  const { names, malformed, cut } = spanNames.result();

  const parents = [...names.values()].flatMap(({ calls }) => calls);
  const childTime = new ChildTime({ kind: "child_time", parents });
  if (parents.length > 0) {
    const since = boundAt(parents.reduce((first, [, start]) => Math.min(first, start), Infinity) - TRACE_REACH_MS);
    const until = boundAt(
      parents.reduce((last, [, start, duration]) => Math.max(last, start + duration), -Infinity) + 1,
    );
    efforts.push(await searcher.count({ ...selection, query: "", since, until }, childTime, signal));
  }

  const children = childTime.result();
  // With some children unread, their time would pass for their parents' own.
  const covered = signal.aborted && efforts[1]?.partial ? undefined : children.covered;
  const rows = Array.from(names, ([name, entry]) => rowOf(name, entry, covered))
    .sort((a, b) => b.total_ms - a.total_ms || compareText(a.name, b.name));
  return { names: rows, malformed, cut: cut || children.cut, ...together(efforts) };
}

export function rowOf(name: string, entry: SpanName, covered: Map<string, number> | undefined): ProfileRow {
  const { durations: { count, sum, max }, errors, streams, threshold } = entry;
  const { p50, p99 } = figuresOf(entry.durations);
  return {
    name,
    streams,
    calls: count,
    errors,
    total_ms: tidy(sum),
    self_ms: covered ? Number((sum * ownShare(entry, covered)).toFixed(3)) : null,
    p50_ms: p50!,
    p99_ms: p99!,
    max_ms: max,
    estimated: threshold >= 0,
  };
}

/** A sampled call that is shorter than the threshold stands for calls of that much time. */
function ownShare({ calls, threshold }: SpanName, covered: Map<string, number>): number {
  let [own, all] = [0, 0];
  for (const [key, , duration] of calls) {
    if (duration === 0) continue;
    const weight = Math.max(duration, threshold);
    own += weight * Math.max(0, 1 - (covered.get(key) ?? 0) / duration);
    all += weight;
  }
  return all > 0 ? own / all : 0;
}
