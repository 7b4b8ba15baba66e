import { MAX_COUNTED_VALUE_LENGTH } from "../../client/protocol/limits.ts";

/** A value as a table of counts keeps it. */
export function countedValue(text: string): string {
  return text.length > MAX_COUNTED_VALUE_LENGTH ? `${text.slice(0, MAX_COUNTED_VALUE_LENGTH).toWellFormed()}…` : text;
}

/** The most frequent first, and equals in the order of their values. */
export function byCount<Value, Row extends { count: number }>(table: Map<Value, Row>): [Value, Row][] {
  return [...table].sort(([a, x], [b, y]) => y.count - x.count || (String(a) < String(b) ? -1 : 1));
}

/** Returns how many it dropped. */
export function dropRarerHalf<Value>(table: Map<Value, { count: number }>): number {
  const { size } = table;
  for (let rare = 1; table.size > size / 2; rare *= 2) {
    for (const [value, { count }] of table) if (count <= rare && table.size > size / 2) table.delete(value);
  }
  return size - table.size;
}
