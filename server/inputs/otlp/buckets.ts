import type { Allowance } from "../wire/allowance.ts";
import { fields, type Message } from "../wire/message.ts";
import { doubleJson } from "./values.ts";

const EXPLICIT = fields({ bucketCounts: 6, explicitBounds: 7 });
const EXPONENTIAL = fields({ scale: 6, zeroCount: 7, positive: 8, negative: 9, zeroThreshold: 14 });
const RANGE = fields({ offset: 1, bucketCounts: 2 });

/** As `Buckets` in the protocol, with counts that keep their digits. */
export interface ExactBuckets {
  bounds: number[];
  counts: bigint[];
}

export function isSound({ bounds, counts }: ExactBuckets): boolean {
  return counts.length === bounds.length + 1 &&
    bounds.every((bound, index) => Number.isFinite(bound) && (index === 0 || bound > bounds[index - 1]));
}

export function bucketsJson({ bounds, counts }: ExactBuckets): string | undefined {
  if (bounds.length === 0 && counts.length === 0) return undefined;
  return `{"bounds":[${bounds.map(doubleJson)}],"counts":[${counts}]}`;
}

export function explicitBuckets(point: Message, allowance: Allowance): ExactBuckets {
  const bounds = allowance.all(point, point.doubles(EXPLICIT.explicitBounds));
  const counts = allowance.all(point, point.integers(EXPLICIT.bucketCounts, "fixed64"));
  // Those who come from Prometheus state the last bound, which is implied here.
  if (bounds.at(-1) === Infinity && counts.length >= bounds.length) {
    bounds.pop();
    counts.push(counts.splice(bounds.length).reduce((sum, count) => sum + count));
  }
  return { bounds, counts };
}

/** Bucket `i` of an exponential histogram holds the magnitudes above `base ** i` and up to `base ** (i + 1)`. */
export function exponentialBuckets(point: Message, allowance: Allowance): ExactBuckets {
  const step = 2 ** -Number(point.integer(EXPONENTIAL.scale, "sint32"));
  const edge = (index: number) => Math.min(2 ** (index * step), Number.MAX_VALUE);
  const negative = rangeOf(point.message(EXPONENTIAL.negative), allowance);
  const positive = rangeOf(point.message(EXPONENTIAL.positive), allowance);
  const zeros = point.integer(EXPONENTIAL.zeroCount, "fixed64");
  const threshold = Math.min(Math.abs(point.double(EXPONENTIAL.zeroThreshold)) || 0, Number.MAX_VALUE);

  const bounds: number[] = [];
  const counts: bigint[] = [];
  function upTo(bound: number, count: bigint): void {
    // Edges that a double can't tell apart, or that lie within the zero bucket, are one.
    if (bounds.length > 0 && !(bound > bounds.at(-1)!)) return void (counts[counts.length - 1] += count);
    bounds.push(bound);
    counts.push(count);
  }

  // Each run of buckets starts with an empty one, which gives the first its lower edge.
  if (negative.counts.length > 0) upTo(-edge(negative.offset + negative.counts.length), 0n);
  for (let index = negative.counts.length - 1; index >= 0; index--) {
    upTo(-Math.max(edge(negative.offset + index), threshold), negative.counts[index]);
  }
  if (zeros > 0n) {
    upTo(-threshold || -Number.MIN_VALUE, 0n);
    upTo(threshold, zeros);
  }
  if (positive.counts.length > 0) upTo(edge(positive.offset), 0n);
  positive.counts.forEach((count, index) => upTo(edge(positive.offset + index + 1), count));
  return { bounds, counts: [...counts, 0n] };
}

function rangeOf(range: Message | undefined, allowance: Allowance): { offset: number; counts: bigint[] } {
  if (!range) return { offset: 0, counts: [] };
  const counts = allowance.all(range, range.integers(RANGE.bucketCounts, "uint64"));
  return { offset: Number(range.integer(RANGE.offset, "sint32")), counts };
}
