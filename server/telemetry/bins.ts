// A histogram as its buckets that are not empty, so that histograms with different bounds can be added.
import { MAX_HISTOGRAM_BINS } from "../../client/protocol/limits_views.ts";
import { isFigure, isObject } from "./fields.ts";

/** A lower bound, an upper bound and a count for each bin in turn, in order of their bounds. Bins may overlap. */
export type Bins = readonly number[];

export const BIN_LENGTH = 3;

/** `undefined` unless they are buckets as the protocol has them. */
export function binsOf(buckets: unknown): Bins | undefined {
  if (!isObject(buckets)) return undefined;
  const { bounds, counts } = buckets;
  if (!Array.isArray(bounds) || !Array.isArray(counts) || counts.length !== bounds.length + 1) return undefined;
  if (!bounds.every((bound, index) => isFigure(bound) && (index === 0 || bound >= bounds[index - 1]))) return undefined;
  if (!counts.every((count) => isFigure(count) && count >= 0)) return undefined;

  const bins: number[] = [];
  counts.forEach((count, index) =>
    count > 0 && bins.push(bounds[index - 1] ?? -Infinity, bounds[index] ?? Infinity, count)
  );
  return bounded(bins);
}

export function countOf(bins: Bins): number {
  let count = 0;
  for (let at = 0; at < bins.length; at += BIN_LENGTH) count += bins[at + 2];
  return count;
}

/** `a`, and that share of `b`. */
export function addBins(a: Bins, b: Bins, share = 1): Bins {
  const sum: number[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const order = i === a.length ? 1 : j === b.length ? -1 : a[i] - b[j] || a[i + 1] - b[j + 1] || 0;
    if (order <= 0) sum.push(a[i], a[i + 1], a[i + 2] + (order === 0 ? b[j + 2] * share : 0));
    else sum.push(b[j], b[j + 1], b[j + 2] * share);
    if (order <= 0) i += BIN_LENGTH;
    if (order >= 0) j += BIN_LENGTH;
  }
  return bounded(sum);
}

/** What a cumulative histogram has gained. If its bounds have changed, the earlier counts are shared out by overlap. */
export function gainedBins(earlier: Bins, later: Bins): Bins {
  const gained: number[] = [];
  for (let at = 0, first = 0; at < later.length; at += BIN_LENGTH) {
    const [low, high] = [later[at], later[at + 1]];
    let count = later[at + 2];
    while (earlier[first + 1] < low) first += BIN_LENGTH;
    for (let old = first; earlier[old] <= high; old += BIN_LENGTH) {
      count -= earlier[old + 2] * shareWithin(earlier[old], earlier[old + 1], low, high);
    }
    if (count > 0) gained.push(low, high, count);
  }
  return gained;
}

/** A bin with no width, or with no end, is taken to lie at its one known bound. */
function shareWithin(from: number, to: number, low: number, high: number): number {
  if (from === low && to === high) return 1;
  if (to === Infinity) return Number(from >= low && from < high);
  if (from === -Infinity || from === to) return Number(to > low && to <= high);
  return Math.max(0, Math.min(to, high) - Math.max(from, low)) / (to - from);
}

/** The values below which these shares lie, taking each bin as evenly filled. `min` and `max` may be infinite. */
export function quantilesOf(bins: Bins, min: number, max: number, shares: readonly number[]): (number | null)[] {
  const closed = closedBins(bins, min, max);
  const total = countOf(closed);
  if (!(total > 0)) return shares.map(() => null);
  const edges = [...new Set(closed.filter((_, at) => at % BIN_LENGTH < 2))].sort((a, b) => a - b);

  return shares.map((share) => {
    // A hair less, so that rounding can't carry a rank that ends a bin across the empty stretch after it.
    const rank = share * total * (1 - 1e-12);
    let [below, above] = [-1, edges.length - 1];
    while (above - below > 1) {
      const middle = (below + above) >> 1;
      if (countUpTo(closed, edges[middle]) < rank) below = middle;
      else above = middle;
    }
    if (below < 0) return edges[0];

    // Between two edges the count rises evenly. At the upper one it may jump, by a bin with no width.
    const [from, to] = [edges[below], edges[above]];
    const before = countUpTo(closed, from);
    const rise = 2 * (countUpTo(closed, (from + to) / 2) - before);
    return rise > 0 ? Math.min(to, from + (to - from) * (rank - before) / rise) : to;
  });
}

/** With no extreme to go by, the lowest bin starts at 0 if it can, and the highest lies at its bound. */
function closedBins(bins: Bins, min: number, max: number): number[] {
  const closed: number[] = [];
  for (let at = 0; at < bins.length; at += BIN_LENGTH) {
    let [low, high] = [bins[at], bins[at + 1]].map((bound) => Math.min(Math.max(bound, min), max));
    if (high === Infinity) high = low;
    if (low === -Infinity) low = Math.min(0, high);
    if (Number.isFinite(low)) closed.push(low, high, bins[at + 2]);
  }
  return closed;
}

function countUpTo(bins: Bins, value: number): number {
  let count = 0;
  for (let at = 0; at < bins.length; at += BIN_LENGTH) {
    if (value >= bins[at + 1]) count += bins[at + 2];
    else if (value > bins[at]) count += bins[at + 2] * (value - bins[at]) / (bins[at + 1] - bins[at]);
  }
  return count;
}

function bounded(bins: Bins): Bins {
  if (bins.length <= MAX_HISTOGRAM_BINS * BIN_LENGTH) return bins;
  const joined: number[] = [];
  for (let at = 0; at < bins.length; at += 2 * BIN_LENGTH) {
    joined.push(bins[at], Math.max(bins[at + 1], bins[at + 4] ?? -Infinity), bins[at + 2] + (bins[at + 5] ?? 0));
  }
  return bounded(joined);
}
