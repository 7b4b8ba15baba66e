import { crc32 } from "node:zlib";
import { MAX_TELEMETRY_NAMES } from "../../client/protocol/limits_views.ts";
import type { Query } from "../../client/query/query.ts";
import { addNumber, emptySummary, mergeSummary, type Summary } from "../search/number_summary.ts";
import { compareText, fieldsOf, keepFirst, narrowingTo, noteStream, type TalliedLine } from "./fields.ts";
import { spanOf } from "./span_record.ts";

// Distinct durations kept for percentiles. With very many names each has fewer.
const DURATIONS_A_NAME = { most: 2048, inAll: 100 * 2048 };

export interface SpanNamesSpec {
  kind: "span_names";
  /** How many calls are kept, over all names, to have their children looked up. */
  calls: number;
}

/** A span's trace and id, its start and its duration. */
export type Call = [key: string, start: number, duration: number];

export interface SpanName {
  durations: Summary;
  errors: number;
  streams: string[];
  /** All its calls, or those whose priority is above `threshold`. */
  calls: Call[];
  threshold: number;
}

interface SpanNamesState {
  names: Map<string, SpanName>;
  malformed: number;
  cut: boolean;
}

export function callKey(trace: string, id: string): string {
  return `${trace} ${id}`;
}

/** The durations of the spans of each name, with a sample of those spans. */
export class SpanNames {
  readonly state: SpanNamesState = { names: new Map(), malformed: 0, cut: false };
  readonly narrowing: Query = narrowingTo("span");
  #calls = 0;

  constructor(readonly spec: SpanNamesSpec) {}

  add(line: TalliedLine, { stream }: { stream: string }): void {
    const fields = fieldsOf(line, "span");
    if (!fields) return;
    const span = spanOf(fields, line);
    if (!span) return void this.state.malformed++;

    const entry = this.#entry(span.name);
    addNumber(entry.durations, span.duration, this.#durationsKept);
    entry.errors += Number(span.failed);
    noteStream(entry.streams, stream);
    entry.calls.push([callKey(span.trace, span.id), span.start, span.duration]);
    this.#grow(1);
  }

  merge({ names, malformed, cut }: SpanNamesState): void {
    this.state.malformed += malformed;
    this.state.cut ||= cut;
    for (const [name, { durations, errors, streams, calls, threshold }] of names) {
      const entry = this.#entry(name);
      mergeSummary(entry.durations, durations, this.#durationsKept);
      entry.errors += errors;
      for (const stream of streams) noteStream(entry.streams, stream);
      entry.threshold = Math.max(entry.threshold, threshold);
      for (const call of calls) if (priorityOf(call) > entry.threshold) entry.calls.push(call);
      this.#grow(calls.length);
    }
  }

  settle(): void {
    const { names } = this.state;
    if (keepFirst(names, MAX_TELEMETRY_NAMES, (a, b) => b.durations.sum - a.durations.sum)) this.state.cut = true;

    // Rare names keep all their calls, and the others share what room is left.
    let room = this.spec.calls;
    const entries = [...names.values()].sort((a, b) => a.durations.count - b.durations.count);
    for (const [index, entry] of entries.entries()) {
      sample(entry, Math.max(1, Math.floor(room / (entries.length - index))));
      room -= entry.calls.length;
    }
    this.#calls = this.spec.calls - room;
  }

  result(): SpanNamesState {
    this.settle();
    return this.state;
  }

  get #durationsKept(): number {
    return Math.min(DURATIONS_A_NAME.most, DURATIONS_A_NAME.inAll / this.state.names.size);
  }

  #entry(name: string): SpanName {
    const blank = () => ({ durations: emptySummary(), errors: 0, streams: [], calls: [], threshold: -1 });
    return this.state.names.getOrInsertComputed(name, blank);
  }

  #grow(calls: number): void {
    this.#calls += calls;
    if (this.#calls > 2 * this.spec.calls || this.state.names.size > 2 * MAX_TELEMETRY_NAMES) this.settle();
  }
}

/**
 * Priority sampling: a call's chance of being kept is in proportion to its duration, so that a few long ones are never
 * missed. The chance comes from its id, so the sample is the same whatever the order.
 */
function priorityOf([key, , duration]: Call): number {
  const hash = Math.imul(crc32(key), 0x9e3779b1) >>> 0;
  return duration / ((hash + 1) / 2 ** 32);
}

function sample(entry: SpanName, size: number): void {
  if (entry.threshold < 0 && entry.calls.length <= size) return;
  const ranked = entry.calls.map((call) => ({ call, priority: priorityOf(call) }))
    .filter(({ priority }) => priority > entry.threshold)
    .sort((a, b) => b.priority - a.priority || compareText(a.call[0], b.call[0]));
  entry.threshold = ranked[size]?.priority ?? entry.threshold;
  entry.calls = ranked.slice(0, size).map(({ call }) => call);
}
