import { MAX_PAGE_HITS, RUNNING_SEARCHES, WAITING_SEARCHES } from "../../client/protocol/limits.ts";
import type { Query } from "../../client/query/query.ts";
import { damagedFile, shardsMissing } from "../hub_error.ts";
import type { HitKey, PageRequest } from "./hit_order.ts";
import { inOrder, PageSearch } from "./page_search.ts";
import { type Found, type SearchParts, SearchRun, type StoredLine } from "./search_run.ts";
import type { Tally } from "./tally.ts";
import { Turns } from "./turns.ts";

/** Which records. The bounds are in UTC with 9 fraction digits, and `until` is not included. */
export interface Selection {
  query: string;
  streams: string[];
  since?: string;
  until?: string;
  /** Whether metrics, spans and watched values are left out, or all else is. */
  telemetry?: "hide" | "only";
  /** The shards that may have more such records than this hub can reach. */
  missingShards?: number[];
  /** Whether the journal may have more of them than the files. */
  isRecovering?: boolean;
}

export interface Effort {
  /** The search was stopped, a file was damaged or a shard is missing, so not all that might matter was read. */
  partial: boolean;
  scanned: number;
  missingShards?: number[];
}

/** The efforts of several searches as one. */
export function together(efforts: readonly Effort[]): Effort {
  const missing = [...new Set(efforts.flatMap(({ missingShards }) => missingShards ?? []))].sort((a, b) => a - b);
  return {
    partial: missing.length > 0 || efforts.some(({ partial }) => partial),
    scanned: efforts.reduce((sum, { scanned }) => sum + scanned, 0),
    ...(missing.length > 0 && { missingShards: missing }),
  };
}

export interface Page {
  lines: StoredLine[];
  /** Every hit up to this key has been given, and there may be more. */
  next?: HitKey;
}

/** Answers questions about stored records. The main thread only hands out work and merges what comes back. */
export class Searcher {
  #parts: SearchParts;
  #root: string;
  #turns = new Turns(RUNNING_SEARCHES, WAITING_SEARCHES);

  constructor(parts: SearchParts, root: string) {
    this.#parts = parts;
    this.#root = root;
  }

  /** When `signal` aborts, it resolves with what it has. */
  async page(selection: Selection, request: PageRequest, signal: AbortSignal): Promise<Page & Effort> {
    const run = this.#begin(selection, signal);
    const search = new PageSearch(request);
    const isWhole = await this.#untilStopped(
      run,
      async () => search.read(run, await run.plan(selection.streams, { request })),
    );
    const { hits, next } = search.page();
    const lines = await run.linesOf(hits);
    return { lines, next, ...effortOf(run, isWhole && !selection.isRecovering) };
  }

  /** Every hit that was stored at the call, oldest first. It throws if `signal` aborts or some can't be read. */
  async *all(selection: Selection, signal: AbortSignal): AsyncIterable<StoredLine[]> {
    const run = this.#begin(selection, signal);
    let plan: Found | undefined;
    let after: HitKey | undefined;
    do {
      const search = new PageSearch({ order: "asc", limit: MAX_PAGE_HITS, after });
      {
        // Not held while the caller has a page, so that a slow download keeps no one waiting.
        using _turn = await this.#turns.take(signal);
        plan ??= await run.plan(selection.streams, { measure: true });
        await search.read(run, plan);
      }
      const { hits, next } = search.page();
      const lines = await run.linesOf(hits);
      if (run.damaged) throw damagedFile(run.damaged.stream, run.damaged.file);
      if (run.missing.size > 0) throw shardsMissing([...run.missing]);
      if (lines.length > 0) yield lines;
      after = next;
    } while (after);
  }

  /** Adds the matching records to `tally`, the newest first. When `signal` aborts, it resolves with what it has. */
  async count(selection: Selection, tally: Tally, signal: AbortSignal): Promise<Effort> {
    const run = this.#begin(selection, signal, tally.narrowing);
    const isWhole = await this.#untilStopped(run, async () => {
      const spans = inOrder((await run.plan(selection.streams)).spans, "desc");
      await run.each(spans.values(), async (spans, workers) => {
        const job = { ...run.criteria, spans, spec: tally.spec };
        tally.merge(run.note(await workers.run("count", job, signal)).state);
      });
    });
    return effortOf(run, isWhole && !selection.isRecovering);
  }

  #begin(selection: Selection, signal: AbortSignal, narrowing?: Query): SearchRun {
    const { query, since, until, telemetry, missingShards = [] } = selection;
    const run = new SearchRun(this.#parts, { root: this.#root, query, since, until, telemetry, narrowing }, signal);
    for (const shard of missingShards) run.missing.add(shard);
    return run;
  }

  /** Whether the work ran to its end. */
  async #untilStopped(run: SearchRun, work: () => Promise<void>): Promise<boolean> {
    try {
      using _turn = await this.#turns.take(run.signal);
      await work();
      return true;
    } catch (error) {
      if (!run.signal.aborted) throw error;
      return false;
    }
  }
}

function effortOf({ damaged, scanned, missing }: SearchRun, isWhole: boolean): Effort {
  return together([{ partial: !isWhole || damaged !== undefined, scanned, missingShards: [...missing] }]);
}
