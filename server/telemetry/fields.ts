// Reading a telemetry record, which anyone may have written.
import { MAX_LISTED_STREAMS, MAX_TELEMETRY_TEXT } from "../../client/protocol/limits_views.ts";
import type { Query } from "../../client/query/query.ts";
import { millisecondsOf } from "../index/record_head.ts";
import type { Line } from "../search/scan.ts";

/** Past this, sums of a few figures would be infinite. */
const LARGEST_FIGURE = 1e150;

export type Fields = Record<string, unknown>;

/** What a tally needs of a line. */
export type TalliedLine = Pick<Line, "text" | "head" | "offset">;

/** The line's fields, if it is a record of this kind. */
export function fieldsOf({ text }: TalliedLine, kind: string): Fields | undefined {
  if (!text.includes(`"${kind}"`)) return undefined;
  try {
    const fields = JSON.parse(text);
    return fields._kind === kind ? fields : undefined;
  } catch {
    // Someone has edited the file.
  }
}

/** A record's time in milliseconds, with its fraction. */
export function timeOf({ head: { stamp } }: TalliedLine): number {
  return millisecondsOf(stamp) + Number(`0.${stamp.slice("2026-12-21T09:30:00.123".length)}`);
}

export function isFigure(value: unknown): value is number {
  return typeof value === "number" && Math.abs(value) <= LARGEST_FIGURE;
}

export function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function shortened(text: string, length: number = MAX_TELEMETRY_TEXT): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;
}

/** The record's name as answers give it and requests ask for it. */
export function nameOf({ name }: Fields): string | undefined {
  return typeof name === "string" && name !== "" ? shortened(name) : undefined;
}

/** What the records of a kind match, or those with one name. */
export function narrowingTo(kind: string, name?: string): Query {
  const parts: Query[] = [{ kind: "equal", field: "_kind", value: kind }];
  if (name !== undefined && name.length <= MAX_TELEMETRY_TEXT) {
    parts.push({ kind: "equal", field: "name", value: name });
  }
  return { kind: "and", parts };
}

/** Keeps the first few in alphabetical order, which is the same whatever order they come in. */
export function noteStream(streams: string[], stream: string): void {
  if (streams.includes(stream)) return;
  streams.push(stream);
  streams.sort().splice(MAX_LISTED_STREAMS);
}

export function compareText(a: string, b: string): number {
  return a === b ? 0 : a < b ? -1 : 1;
}

/** Keeps the `count` entries that come first, and says whether there were more. */
export function keepFirst<Row>(table: Map<string, Row>, count: number, compare: (a: Row, b: Row) => number): boolean {
  if (table.size <= count) return false;
  const sorted = [...table].sort(([aKey, a], [bKey, b]) => compare(a, b) || compareText(aKey, bKey));
  for (const [key] of sorted.slice(count)) table.delete(key);
  return true;
}

/** To 12 digits, which leaves out the dust of adding fractions. */
export function tidy(figure: number): number {
  return Number.isInteger(figure) ? figure : Number(figure.toPrecision(12));
}
