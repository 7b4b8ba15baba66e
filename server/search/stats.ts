import { MAX_COUNTED_VALUES } from "../../client/protocol/limits.ts";
import { type Leaf, numberIn } from "../../client/query/leaves.ts";
import { byCount, countedValue, dropRarerHalf } from "./counted_values.ts";
import { addNumber, emptySummary, figuresOf, mergeSummary, type Summary } from "./number_summary.ts";

// Distinct numbers kept for percentiles. With very many groups each has fewer.
const NUMBERS_A_GROUP = { most: 2048, least: 32, inAll: 200 * 2048 };

const STEPS_A_RECORD = 1_000_000;

export interface StatsSpec {
  kind: "stats";
  field?: string;
  by?: string;
  limit: number;
}

interface Group {
  count: number;
  summary: Summary;
}

interface StatsState {
  total: number;
  groups: Map<string | null, Group>;
  approximate: boolean;
}

/** Counts, and the figures of a field's numbers, for each value of another field. */
export class Stats {
  readonly state: StatsState = { total: 0, groups: new Map(), approximate: false };

  constructor(readonly spec: StatsSpec) {
    if (spec.by === undefined) this.#group(null);
  }

  add(line: { leaves: readonly Leaf[] }): void {
    const { field, by } = this.spec;
    const keys: (string | null)[] = [];
    const numbers: number[] = [];
    for (const { path, text } of field === undefined && by === undefined ? [] : line.leaves) {
      if (path === by) keys.push(countedValue(text));
      const number = path === field ? numberIn(text) : undefined;
      if (Number.isFinite(number)) numbers.push(number!);
    }
    if (keys.length === 0) keys.push(null);

    this.state.total++;
    for (const key of keys.length > 1 ? this.#distinct(keys, numbers.length) : keys) {
      const group = this.#group(key);
      group.count++;
      for (const number of numbers) addNumber(group.summary, number, this.#numbersKept());
    }
    this.#prune();
  }

  addCounts(_block: unknown, counts: readonly number[]): boolean {
    if (this.spec.field !== undefined || this.spec.by !== undefined) return false;
    const count = counts.reduce((sum, count) => sum + count);
    this.state.total += count;
    this.#group(null).count += count;
    return true;
  }

  merge({ total, groups, approximate }: StatsState): void {
    this.state.total += total;
    this.state.approximate ||= approximate;
    for (const [key, { count, summary }] of groups) {
      const group = this.#group(key);
      group.count += count;
      mergeSummary(group.summary, summary, this.#numbersKept());
    }
    this.#prune();
  }

  result(): object {
    const { total, groups, approximate } = this.state;
    const rows = byCount(groups).slice(0, this.spec.limit).map(([value, { count, summary }]) => (
      { value, count, ...(this.spec.field !== undefined && figuresOf(summary)) }
    ));
    return { total, groups: rows, approximate };
  }

  /** A record with arrays in both fields costs their product, and nothing can stop a worker in the middle of one. */
  #distinct(keys: (string | null)[], numbers: number): (string | null)[] {
    const distinct = [...new Set(keys)];
    const most = Math.ceil(STEPS_A_RECORD / Math.max(1, numbers));
    if (distinct.length > most) this.state.approximate = true;
    return distinct.slice(0, most);
  }

  #group(key: string | null): Group {
    return this.state.groups.getOrInsertComputed(key, () => ({ count: 0, summary: emptySummary() }));
  }

  #numbersKept(): number {
    const { most, least, inAll } = NUMBERS_A_GROUP;
    return Math.max(least, Math.min(most, inAll / this.state.groups.size));
  }

  #prune(): void {
    while (this.state.groups.size > MAX_COUNTED_VALUES) {
      dropRarerHalf(this.state.groups);
      this.state.approximate = true;
    }
  }
}
