import { MAX_COUNTED_VALUES, MAX_FACETS } from "../../client/protocol/limits.ts";
import type { Leaf } from "../../client/query/leaves.ts";
import { byCount, countedValue, dropRarerHalf } from "./counted_values.ts";

export interface TopSpec {
  kind: "top";
  /** None means whichever fields are met. */
  fields: string[];
  limit: number;
}

interface Facet {
  count: number;
  values: Map<string, { count: number }>;
  approximate: boolean;
}

interface TopState {
  total: number;
  facets: Map<string, Facet>;
}

/** The most frequent values of some fields. */
export class TopValues {
  readonly state: TopState = { total: 0, facets: new Map() };
  #values = 0;

  constructor(readonly spec: TopSpec) {
    for (const field of spec.fields) this.state.facets.set(field, emptyFacet());
  }

  add({ leaves }: { leaves: readonly Leaf[] }): void {
    this.state.total++;
    for (const { path, text } of leaves) {
      const facet = this.#facet(path);
      if (!facet) continue;
      facet.count++;
      this.#count(facet, countedValue(text), 1);
    }
  }

  merge({ total, facets }: TopState): void {
    this.state.total += total;
    for (const [field, { count, values, approximate }] of facets) {
      const facet = this.#facet(field);
      if (!facet) continue;
      facet.count += count;
      facet.approximate ||= approximate;
      for (const [value, row] of values) this.#count(facet, value, row.count);
    }
  }

  result(): object {
    const fields = Array.from(this.state.facets, ([field, { count, values, approximate }]) => ({
      field,
      count,
      values: byCount(values).slice(0, this.spec.limit).map(([value, { count }]) => ({ value, count })),
      approximate,
    }));
    return { total: this.state.total, fields };
  }

  #facet(field: string): Facet | undefined {
    const { facets } = this.state;
    const isOpen = this.spec.fields.length === 0 && facets.size < MAX_FACETS;
    if (isOpen && field !== "time" && countedValue(field) === field) {
      return facets.getOrInsertComputed(field, emptyFacet);
    }
    return facets.get(field);
  }

  #count(facet: Facet, value: string, count: number): void {
    const row = facet.values.get(value);
    if (row) return void (row.count += count);
    facet.values.set(value, { count });
    if (++this.#values > MAX_COUNTED_VALUES) this.#prune();
  }

  /** Takes from the fields with the most values, so that those with few stay exact. */
  #prune(): void {
    const facets = [...this.state.facets.values()];
    while (this.#values > MAX_COUNTED_VALUES * 0.75) {
      const largest = facets.reduce((a, b) => b.values.size > a.values.size ? b : a);
      this.#values -= dropRarerHalf(largest.values);
      largest.approximate = true;
    }
  }
}

function emptyFacet(): Facet {
  return { count: 0, values: new Map(), approximate: false };
}
