import { MAX_PAGE_BYTES } from "../../client/protocol/limits.ts";
import { compareDayFiles } from "../disk/names.ts";

export type Order = "asc" | "desc";

/** A record's place in the order of results. No two records share one. */
export interface HitKey {
  /** With 9 fraction digits. */
  time: string;
  stream: string;
  file: string;
  offset: number;
}

/** Mostly only a place, so that candidates which lose to better ones cost little. */
export interface Hit extends HitKey {
  /** In bytes, without the line end. */
  length: number;
  /** A job's first few hits bring their lines, which spares a small answer one more job. */
  text?: string;
}

/** Whole lines of a day file, and bounds on their times. */
export interface Extent {
  start: number;
  end: number;
  min: string;
  max: string;
}

/** The bounds of lines that have not been read: below and above every time. */
export const ANY_TIME = { min: "", max: "~" } as const;

/** Negative if `a` comes first in the results. */
export function compareHits(order: Order, a: HitKey, b: HitKey): number {
  const ascending = compareText(a.time, b.time) || compareText(a.stream, b.stream) ||
    (a.file === b.file ? a.offset - b.offset : compareDayFiles(a.file, b.file));
  return order === "asc" ? ascending : -ascending;
}

function compareText(a: string, b: string): number {
  return a === b ? 0 : a < b ? -1 : 1;
}

/** A key that comes before every record of an extent, and one that none comes after. */
export function keysAround(
  order: Order,
  { stream, file }: { stream: string; file: string },
  { start, end, min, max }: Extent,
): { before: HitKey; last: HitKey } {
  return order === "asc"
    ? { before: { time: min, stream, file, offset: start - 1 }, last: { time: max, stream, file, offset: end - 1 } }
    : { before: { time: max, stream, file, offset: end }, last: { time: min, stream, file, offset: start } };
}

/** Which hits a page wants. */
export interface PageRequest {
  order: Order;
  limit: number;
  /** Only hits that come after this one. */
  after?: HitKey;
  /** Only hits that come before this one. */
  cutoff?: HitKey;
}

/** Keeps the first hits of those it is given: a page's worth, and one more that shows there is another page. */
export class BestHits {
  #request: PageRequest;
  #hits: Hit[] = [];
  #unsorted = 0;
  #unsortedBytes = 0;
  #cutoff: HitKey | undefined;
  #isFull = false;

  constructor(request: PageRequest) {
    this.#request = request;
    this.#cutoff = request.cutoff;
  }

  /** No hit from this key on is wanted any more. */
  get cutoff(): HitKey | undefined {
    this.#trim();
    return this.#cutoff;
  }

  /** In order, with the one more. */
  get hits(): Hit[] {
    this.#trim();
    return this.#hits;
  }

  get isFull(): boolean {
    this.#trim();
    return this.#isFull;
  }

  wants(key: HitKey): boolean {
    const { order, after } = this.#request;
    return !(this.#cutoff && compareHits(order, key, this.#cutoff) >= 0 ||
      after && compareHits(order, key, after) <= 0);
  }

  mayWantFrom(place: { stream: string; file: string }, extent: Extent): boolean {
    const { order, after } = this.#request;
    const { before, last } = keysAround(order, place, extent);
    const cutoff = this.cutoff;
    return !(cutoff && compareHits(order, before, cutoff) >= 0 || after && compareHits(order, last, after) <= 0);
  }

  add(hit: Hit): void {
    this.#hits.push(hit);
    this.#unsortedBytes += hit.length;
    if (++this.#unsorted > this.#request.limit || this.#unsortedBytes > MAX_PAGE_BYTES) this.#trim();
  }

  #trim(): void {
    if (this.#unsorted === 0) return;
    [this.#unsorted, this.#unsortedBytes] = [0, 0];
    const { order, limit } = this.#request;
    this.#hits.sort((a, b) => compareHits(order, a, b));

    let count = 0;
    for (let bytes = 0; count < Math.min(limit, this.#hits.length) && bytes < MAX_PAGE_BYTES; count++) {
      bytes += this.#hits[count].length;
    }
    if (count === this.#hits.length) return;
    this.#hits.length = count + 1;
    this.#cutoff = this.#hits[count];
    this.#isFull = true;
  }
}
