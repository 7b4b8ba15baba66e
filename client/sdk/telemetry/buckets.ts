import type { Buckets } from "../../protocol/telemetry.ts";

// Each bound is 4.4% above the one before, from about 1e-12 to 1e19.
const STEPS_PER_DOUBLING = 16;
const LOWEST_POWER = -40;
const HIGHEST_POWER = 64;

let bounds: number[] | undefined;

/** In rising order. They are the same in every process, so buckets from anywhere add up exactly. */
function allBounds(): number[] {
  const positive = Array.from(
    { length: (HIGHEST_POWER - LOWEST_POWER) * STEPS_PER_DOUBLING + 1 },
    (_, step) => Number((2 ** (LOWEST_POWER + step / STEPS_PER_DOUBLING)).toPrecision(4)),
  );
  return [...positive.map((bound) => -bound).reverse(), 0, ...positive];
}

/** The number of the bucket that holds a value: how many bounds lie below it. */
export function bucketOf(value: number): number {
  bounds ??= allBounds();
  let low = 0;
  let high = bounds.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (bounds[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Counts by bucket number in a record's form, with each run of empty buckets as one. */
export function mergedBuckets(counts: Map<number, number>): Buckets {
  const used = new Set([...counts.keys()].flatMap((bucket) => [bucket - 1, bucket]));
  const last = bounds!.length;
  const kept = [...used].filter((bucket) => bucket >= 0 && bucket < last).sort((a, b) => a - b);
  return {
    bounds: kept.map((bucket) => bounds![bucket]),
    counts: [...kept, last].map((bucket) => counts.get(bucket) ?? 0),
  };
}
