import type { Searcher, Selection } from "../search/searcher.ts";

const EARLIEST = Date.parse("0000-01-01T00:00:00Z");
const LATEST = Date.parse("9999-12-31T23:59:59.999Z");

/** One request that takes several searches to answer. */
export interface Inquiry {
  searcher: Searcher;
  selection: Selection;
  now: number;
  signal: AbortSignal;
  /** For a first search, which must leave time for the second. */
  halfWay: AbortSignal;
}

/** A time in milliseconds as a selection's bound. */
export function boundAt(time: number): string {
  return new Date(Math.min(Math.max(time, EARLIEST), LATEST)).toISOString().replace("Z", "000000Z");
}
