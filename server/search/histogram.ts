import { LEVELS } from "../../client/protocol/record.ts";
import { HubError } from "../hub_error.ts";
import { millisecondsOf, type RecordHead } from "../index/record_head.ts";
import type { Extent } from "./hit_order.ts";

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

/** Each divides the next, so counts can move up a step without the records being read again. */
export const ROUND_STEPS: readonly number[] = [
  ...[1, 5, 10, 50, 100, 500],
  ...[1, 5, 10, 30].map((count) => count * SECOND),
  ...[1, 5, 10, 30].map((count) => count * MINUTE),
  ...[1, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 7, 28, 364, 3640, 36_400, 364_000, 3_640_000].map((count) => count * DAY),
];

export interface HistogramSpec {
  kind: "histogram";
  /** The finest that gives at most `buckets` is used. */
  steps: readonly number[];
  buckets: number;
  /** Times that it spans whether or not there are records, in milliseconds. `first > last` if none. */
  first: number;
  last: number;
}

interface HistogramState extends HistogramSpec {
  /** By the start of the bucket, for each level. */
  counts: Map<number, number[]>;
}

/** Counts over time, by level. The step grows as the span of the records does. */
export class Histogram {
  readonly state: HistogramState;

  constructor(spec: HistogramSpec) {
    this.state = { ...spec, counts: new Map() };
    this.#span(spec.first, spec.last);
  }

  get spec(): HistogramSpec {
    const { kind, steps, buckets, first, last } = this.state;
    return { kind, steps, buckets, first, last };
  }

  add({ head }: { head: RecordHead }): void {
    const time = millisecondsOf(head.stamp);
    if (this.#span(time, time)) this.#bucketAt(time)[head.level]++;
  }

  addCounts({ min, max }: Extent, counts: readonly number[]): boolean {
    const [first, last] = [millisecondsOf(min), millisecondsOf(max)];
    if (this.#startOf(first) !== this.#startOf(last)) return false;
    if (counts.some(Boolean) && this.#span(first, last)) this.#addAt(first, counts);
    return true;
  }

  merge({ first, last, counts }: HistogramState): void {
    if (!this.#span(first, last)) return;
    for (const [time, levels] of counts) this.#addAt(time, levels);
  }

  result(): object {
    const { first, last, counts, steps: [step] } = this.state;
    if (!this.#fits()) {
      throw new HubError("bad_request", `That step gives over ${this.state.buckets} buckets. Use a longer one.`);
    }

    const buckets = [];
    for (let time = this.#startOf(first); time <= last; time += step) {
      const levels = (counts.get(time) ?? []).flatMap((count, level) =>
        count > 0 ? [[LEVELS[level], count] as const] : []
      );
      const count = levels.reduce((sum, [, count]) => sum + count, 0);
      buckets.push({ time: new Date(time).toISOString(), count, levels: Object.fromEntries(levels) });
    }
    return { step, total: buckets.reduce((sum, { count }) => sum + count, 0), buckets };
  }

  /** Makes room for these times. False if no step allows it, or they are no times at all. */
  #span(first: number, last: number): boolean {
    const { state } = this;
    if (!(first <= last)) return false;
    state.first = Math.min(state.first, first);
    state.last = Math.max(state.last, last);

    while (!this.#fits()) {
      if (state.steps.length === 1) return false;
      const finer = state.counts;
      state.steps = state.steps.slice(1);
      state.counts = new Map();
      for (const [time, levels] of finer) this.#addAt(time, levels);
    }
    return true;
  }

  #fits(): boolean {
    const { first, last, buckets, steps } = this.state;
    return this.#startOf(last) - this.#startOf(first) < buckets * steps[0];
  }

  #startOf(time: number): number {
    return Math.floor(time / this.state.steps[0]) * this.state.steps[0];
  }

  #bucketAt(time: number): number[] {
    return this.state.counts.getOrInsertComputed(this.#startOf(time), () => LEVELS.map(() => 0));
  }

  #addAt(time: number, counts: readonly number[]): void {
    const bucket = this.#bucketAt(time);
    counts.forEach((count, level) => bucket[level] += count);
  }
}
