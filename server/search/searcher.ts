import { MAX_PAGE_HITS, RUNNING_SEARCHES, WAITING_SEARCHES } from "../../client/protocol/limits.ts";
import { damagedFile } from "../hub_error.ts";
import { ANY_TIME, BestHits, compareHits, type Hit, type HitKey, keysAround, type PageRequest } from "./hit_order.ts";
import type { Span } from "./search_jobs.ts";
import { type SearchParts, SearchRun } from "./search_run.ts";
import type { Tally } from "./tally.ts";
import { Turns } from "./turns.ts";

/** Which records. The bounds are in UTC with 9 fraction digits, and `until` is not included. */
export interface Selection {
  query: string;
  streams: string[];
  since?: string;
  until?: string;
}

export interface Effort {
  /** The search was stopped, or a file was damaged, before all that might matter was read. */
  partial: boolean;
  scanned: number;
}

export interface Page {
  hits: Hit[];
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
    const effort = await this.#untilStopped(run, async () => {
      await search.read(this.#parts, run, await run.plan(selection.streams));
    });
    return { ...search.page(), ...effort };
  }

  /** Every hit that was stored at the call, oldest first. It throws if `signal` aborts or a file is damaged. */
  async *all(selection: Selection, signal: AbortSignal): AsyncIterable<Hit[]> {
    const run = this.#begin(selection, signal);
    let spans: Span[] | undefined;
    let after: HitKey | undefined;
    do {
      const search = new PageSearch({ order: "asc", limit: MAX_PAGE_HITS, after });
      {
        // Not held while the caller has a page, so that a slow download keeps no one waiting.
        using _turn = await this.#turns.take(signal);
        spans ??= await run.plan(selection.streams, true);
        await search.read(this.#parts, run, spans);
      }
      if (run.damaged) throw damagedFile(run.damaged.stream, run.damaged.file);

      const { hits, next } = search.page();
      if (hits.length > 0) yield hits;
      after = next;
    } while (after);
  }

  /** Adds the matching records to `tally`, the newest first. When `signal` aborts, it resolves with what it has. */
  count(selection: Selection, tally: Tally, signal: AbortSignal): Promise<Effort> {
    const run = this.#begin(selection, signal);
    return this.#untilStopped(run, async () => {
      const spans = inOrder(await run.plan(selection.streams), "desc");
      await run.each(spans.values(), async (spans) => {
        const job = { ...run.criteria, spans, spec: tally.spec };
        tally.merge(run.note(await this.#parts.pool.run("count", job, signal)).state);
      });
    });
  }

  #begin({ query, since, until }: Selection, signal: AbortSignal): SearchRun {
    return new SearchRun(this.#parts, { root: this.#root, query, since, until }, signal);
  }

  async #untilStopped(run: SearchRun, work: () => Promise<void>): Promise<Effort> {
    try {
      using _turn = await this.#turns.take(run.signal);
      await work();
      return { partial: run.damaged !== undefined, scanned: run.scanned };
    } catch (error) {
      if (!run.signal.aborted) throw error;
      return { partial: true, scanned: run.scanned };
    }
  }
}

function inOrder(spans: readonly Span[], order: PageRequest["order"]): Span[] {
  const keyed = spans.map((span) => ({ span, key: keysAround(order, span, span).before }));
  return keyed.sort((a, b) => compareHits(order, a.key, b.key)).map(({ span }) => span);
}

/** Reads spans, the most promising first, until none of the rest can hold a hit that belongs on the page. */
class PageSearch {
  #request: PageRequest;
  #best: BestHits;
  #unread = new Set<Span>();

  constructor(request: PageRequest) {
    this.#request = request;
    this.#best = new BestHits(request);
  }

  async read({ pool }: SearchParts, run: SearchRun, spans: readonly Span[]): Promise<void> {
    const best = this.#best;
    const isWanted = (span: Span) => best.mayWantFrom(span, span);
    this.#unread = new Set(inOrder(spans.filter(isWanted), this.#request.order));

    await run.each(this.#unread.values().filter(isWanted), async (spans) => {
      const job = { ...run.criteria, spans, request: { ...this.#request, cutoff: best.cutoff && keyOf(best.cutoff) } };
      for (const hit of run.note(await pool.run("find", job, run.signal)).hits) best.add(hit);
      for (const span of spans) this.#unread.delete(span);
    });
  }

  page(): Page {
    const { order, after } = this.#request;
    const { hits, isFull } = this.#best;
    const found = isFull ? hits.slice(0, -1) : hits;
    const unread = this.#unread.values().find((span) => this.#best.mayWantFrom(span, span));
    if (!unread) return { hits: found, next: isFull ? keyOf(found.at(-1)!) : undefined };

    // Stopped early. Hits before the first unread span are certain, and the next page can go on from there.
    const reached = keysAround(order, unread, unread).before;
    const hasMoved = unread.max !== ANY_TIME.max && (!after || compareHits(order, reached, after) > 0);
    return hasMoved
      ? { hits: found.filter((hit) => compareHits(order, hit, reached) <= 0), next: reached }
      : { hits: found };
  }
}

function keyOf({ time, stream, file, offset }: HitKey): HitKey {
  return { time, stream, file, offset };
}
