import type { Catalog } from "../store/catalog.ts";
import type { Coverage } from "../store/coverage.ts";
import type { Searcher } from "./searcher.ts";

/** What the routes that read the past share. */
export interface History {
  searcher: Searcher;
  catalog: Catalog;
  coverage: Coverage;
  timezone: string;
  /** The longest that a search may take. */
  timeoutMs: number;
  now(): number;
}
