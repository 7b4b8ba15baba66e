import { type Fields, isFigure, nameOf, type TalliedLine, timeOf } from "./fields.ts";

/** Senders other than ours may spell ids their own way. */
const ID = /^[\w-]{1,64}$/;

/** A century. Longer is a mistake of units, and its end might not be a date. */
const LONGEST_SPAN_MS = 100 * 365 * 86_400_000;

export interface SpanRecord {
  name: string;
  trace: string;
  id: string;
  parent: string | undefined;
  start: number;
  duration: number;
  failed: boolean;
}

/** `undefined` if the record is malformed. */
export function spanOf(fields: Fields, line: TalliedLine): SpanRecord | undefined {
  const { trace_id: trace, span_id: id, parent_id: parent, duration_ms: duration, status } = fields;
  const name = nameOf(fields);
  if (!name || !isId(trace) || !isId(id) || !isFigure(duration) || duration < 0 || duration > LONGEST_SPAN_MS) {
    return undefined;
  }
  const hasParent = isId(parent) && parent !== id;
  return {
    name,
    trace,
    id,
    parent: hasParent ? parent : undefined,
    start: timeOf(line),
    duration,
    failed: status === "error",
  };
}

export function isId(value: unknown): value is string {
  return typeof value === "string" && ID.test(value);
}

/** What stands under a key that holds an id, found without parsing the line. It may be a nested key's. */
export function idsUnder(pattern: RegExp, text: string): string[] {
  return Array.from(text.matchAll(pattern), ([, id]) => id);
}

export const TRACE_IDS = /"trace_id"\s*:\s*"([\w-]{1,64})"/g;
