import { MAX_COUNTED_VALUE_LENGTH } from "../../client/protocol/limits.ts";

/** A value as a table of counts keeps it. */
export function countedValue(text: string): string {
  return text.length > MAX_COUNTED_VALUE_LENGTH ? `${text.slice(0, MAX_COUNTED_VALUE_LENGTH).toWellFormed()}…` : text;
}

/** The most frequent first, and equals in the order of their values. */
export function byCount<Value, Row extends { count: number }>(table: Map<Value, Row>): [Value, Row][] {
  return [...table].sort(([a, x], [b, y]) => y.count - x.count || (String(a) < String(b) ? -1 : 1));
}

/** If the table is over its bound, lets about the rarer half go, and says so. */
export function pruned<Value>(table: Map<Value, { count: number }>, bound: number): boolean {
  if (table.size <= bound) return false;
  for (let rare = 1; table.size > bound / 2; rare *= 2) {
    for (const [value, { count }] of table) if (count <= rare && table.size > bound / 2) table.delete(value);
  }
  return true;
}
