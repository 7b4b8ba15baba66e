import { ANY_TIME, BestHits, compareHits, type Hit, type HitKey, keysAround, type PageRequest } from "./hit_order.ts";
import type { Span } from "./search_jobs.ts";
import type { Found, SearchRun } from "./search_run.ts";

/** By the first hit that each might hold. */
export function inOrder(spans: readonly Span[], order: PageRequest["order"]): Span[] {
  const keyed = spans.map((span) => ({ span, key: keysAround(order, span, span).before }));
  return keyed.sort((a, b) => compareHits(order, a.key, b.key)).map(({ span }) => span);
}

/** Reads spans, the most promising first, until none of the rest can hold a hit that belongs on the page. */
export class PageSearch {
  #request: PageRequest;
  #best: BestHits;
  #unread = new Set<Span>();

  constructor(request: PageRequest) {
    this.#request = request;
    this.#best = new BestHits(request);
  }

  async read(run: SearchRun, { spans, hits }: Found): Promise<void> {
    const best = this.#best;
    for (const hit of hits) best.add(hit);
    const isWanted = (span: Span) => best.mayWantFrom(span, span);
    this.#unread = new Set(inOrder(spans.filter(isWanted), this.#request.order));

    await run.each(this.#unread.values().filter(isWanted), async (spans, workers) => {
      const job = { ...run.criteria, spans, request: { ...this.#request, cutoff: best.cutoff } };
      for (const hit of run.note(await workers.run("find", job, run.signal)).hits) best.add(hit);
      for (const span of spans) this.#unread.delete(span);
    });
  }

  page(): { hits: Hit[]; next?: HitKey } {
    const { order, after } = this.#request;
    const { hits, isFull } = this.#best;
    const found = isFull ? hits.slice(0, -1) : hits;
    const unread = this.#unread.values().find((span) => this.#best.mayWantFrom(span, span));
    if (!unread) return { hits: found, next: isFull ? found.at(-1) : undefined };

    // Stopped early. Hits before the first unread span are certain, and the next page can go on from there.
    const reached = keysAround(order, unread, unread).before;
    const hasMoved = unread.max !== ANY_TIME.max && (!after || compareHits(order, reached, after) > 0);
    return hasMoved
      ? { hits: found.filter((hit) => compareHits(order, hit, reached) <= 0), next: reached }
      : { hits: found };
  }
}
