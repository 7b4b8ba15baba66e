import type { TraceInfo } from "../../client/protocol/telemetry_answers.ts";
import type { Query } from "../../client/query/query.ts";
import { compareText, fieldsOf, narrowingTo, noteStream, type TalliedLine } from "./fields.ts";
import { idsUnder, spanOf, TRACE_IDS } from "./span_record.ts";

/** With more traces than this, asking the index about each costs more than it spares. */
const FEW_TRACES = 200;

export interface TraceSummariesSpec {
  kind: "trace_summaries";
  traces: string[];
}

interface Summary {
  /** The span that names the trace. */
  head: { name: string; stream: string; isRoot: boolean; start: number; duration: number };
  start: number;
  end: number;
  spans: number;
  errors: number;
  streams: string[];
}

/** The outline of each of some traces. */
export class TraceSummaries {
  readonly state = new Map<string, Summary>();
  readonly narrowing: Query;
  #wanted: Set<string>;

  constructor(readonly spec: TraceSummariesSpec) {
    this.#wanted = new Set(spec.traces);
    const spans = narrowingTo("span");
    const parts = spec.traces.map((value): Query => ({ kind: "equal", field: "trace_id", value }));
    this.narrowing = parts.length > FEW_TRACES ? spans : { kind: "and", parts: [spans, { kind: "or", parts }] };
  }

  add(line: TalliedLine, { stream }: { stream: string }): void {
    if (!idsUnder(TRACE_IDS, line.text).some((trace) => this.#wanted.has(trace))) return;
    const fields = fieldsOf(line, "span");
    const span = fields && spanOf(fields, line);
    if (!span || !this.#wanted.has(span.trace)) return;

    const { name, start, duration, parent, failed } = span;
    const head = { name, stream, isRoot: parent === undefined, start, duration };
    this.#note(span.trace, { head, start, end: start + duration, spans: 1, errors: Number(failed), streams: [stream] });
  }

  merge(summaries: Map<string, Summary>): void {
    for (const [trace, summary] of summaries) this.#note(trace, summary);
  }

  result(): TraceInfo[] {
    return Array.from(this.state, ([trace_id, { head: { name, stream }, start, end, spans, errors, streams }]) => {
      const duration_ms = Number((end - start).toFixed(3));
      return { trace_id, name, stream, time: new Date(start).toISOString(), duration_ms, spans, errors, streams };
    });
  }

  #note(trace: string, more: Summary): void {
    const summary = this.state.getOrInsertComputed(trace, () => ({ ...more, spans: 0, errors: 0, streams: [] }));
    if (compareHeads(more.head, summary.head) < 0) summary.head = more.head;
    summary.start = Math.min(summary.start, more.start);
    summary.end = Math.max(summary.end, more.end);
    summary.spans += more.spans;
    summary.errors += more.errors;
    for (const stream of more.streams) noteStream(summary.streams, stream);
  }
}

function compareHeads(a: Summary["head"], b: Summary["head"]): number {
  return Number(b.isRoot) - Number(a.isRoot) || a.start - b.start || b.duration - a.duration ||
    compareText(a.name, b.name) || compareText(a.stream, b.stream);
}
