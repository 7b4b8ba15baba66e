// A trace's records as the rows of a waterfall. Anyone may have written them, so parents may be missing or go in a ring.
import { LARGEST_FIGURE } from "../chart/geometry.ts";
import type { Line } from "../feed/line.ts";

/** A record of a trace. Its times are milliseconds since the trace's start. */
export interface TraceRow {
  line: Line;
  start: number;
  /** Only a span has this. */
  span?: { name: string; duration: number; failed: boolean };
  depth: number;
  /** A span's inner spans and its lines, in order of time. */
  children: TraceRow[];
}

export interface Trace {
  roots: TraceRow[];
  duration: number;
  spans: number;
  errors: number;
}

/** `wholes` has the text of each line. */
export function traceOf(lines: readonly Line[], wholes: readonly string[]): Trace {
  const origin = Math.min(...lines.map(({ time }) => Date.parse(time)));
  const entries = lines.map((line, index) => entryOf(line, wholes[index], origin)).sort((a, b) =>
    a.row.start - b.row.start
  );
  const spans = entries.filter(({ row }) => row.span);
  const first = (spans[0] ?? entries[0])?.row.start ?? 0;
  const byId = new Map(spans.toReversed().map(({ id, row }) => [id, row]));
  byId.delete(undefined);

  const roots: TraceRow[] = [];
  const parents = new Map<TraceRow, TraceRow>();
  for (const { row, parentId } of entries) {
    row.start -= first;
    const parent = byId.get(parentId);
    let ancestor = parent;
    while (ancestor && ancestor !== row) ancestor = parents.get(ancestor);
    if (parent && !ancestor) parents.set(row, parent);
    (parents.get(row)?.children ?? roots).push(row);
  }

  const timed = spans.length > 0 ? spans : entries;
  const duration = Math.max(0, ...timed.map(({ row }) => row.start + (row.span?.duration ?? 0)));
  return { roots, duration, spans: spans.length, errors: spans.filter(({ row }) => row.span!.failed).length };
}

/** Each row followed by those inside it, unless it is folded. */
export function shownRows(roots: readonly TraceRow[], folded: ReadonlySet<string>): TraceRow[] {
  const rows: TraceRow[] = [];
  const waiting = roots.toReversed();
  for (let row; (row = waiting.pop());) {
    rows.push(row);
    if (folded.has(row.line.key)) continue;
    for (const child of row.children.toReversed()) {
      child.depth = row.depth + 1;
      waiting.push(child);
    }
  }
  return rows;
}

function entryOf(line: Line, whole: string, origin: number): { row: TraceRow; id: unknown; parentId: unknown } {
  const { _kind, name, span_id, parent_id, duration_ms: duration, status } = JSON.parse(whole);
  const isSpan = _kind === "span" && typeof name === "string" && typeof duration === "number" && duration >= 0 &&
    duration <= LARGEST_FIGURE;
  const belowMillisecond = Number(`0.${line.time.slice("2026-12-21T09:30:00.123".length, -1)}`);
  const start = Date.parse(line.time) - origin + belowMillisecond;
  const span = isSpan ? { name, duration, failed: status === "error" } : undefined;
  return { row: { line, start, span, depth: 0, children: [] }, id: span_id, parentId: isSpan ? parent_id : span_id };
}
