import { MAX_LISTED_LABELS, MAX_TELEMETRY_NAMES } from "../../client/protocol/limits_views.ts";
import type { MetricInfo, MetricsAnswer } from "../../client/protocol/telemetry_answers.ts";
import type { Query } from "../../client/query/query.ts";
import {
  compareText,
  fieldsOf,
  keepFirst,
  narrowingTo,
  noteStream,
  shortened,
  type TalliedLine,
  timeOf,
} from "./fields.ts";
import { labelsOf, metricOf } from "./metric_point.ts";

export interface MetricListSpec {
  kind: "metrics";
  name?: string;
}

interface Entry extends Omit<MetricInfo, "first" | "last" | "labels"> {
  first: number;
  last: number;
  /** The one value that each has had so far. `null` for one that is worth grouping by: a label proper, or one that varies. */
  labels: Map<string, string | null>;
}

interface MetricListState {
  entries: Map<string, Entry>;
  malformed: number;
  cut: boolean;
}

/** Which metrics there are. One name with two types is two metrics. */
export class MetricList {
  readonly state: MetricListState = { entries: new Map(), malformed: 0, cut: false };
  readonly narrowing: Query;

  constructor(readonly spec: MetricListSpec) {
    this.narrowing = narrowingTo("metric", spec.name);
  }

  add(line: TalliedLine, { stream }: { stream: string }): void {
    const fields = fieldsOf(line, "metric");
    if (!fields) return;
    const time = timeOf(line);
    const metric = metricOf(fields, time);
    if (!metric) return void this.state.malformed++;

    const { name, type, unit } = metric;
    if ((this.spec.name ?? name) !== name) return;
    const labels: Entry["labels"] = labelsOf(fields, stream);
    for (const key of Object.keys(fields.labels ?? {})) labels.set(key, null);
    this.#note({ name, type, unit, points: 1, first: time, last: time, streams: [stream], labels });
  }

  merge({ entries, malformed, cut }: MetricListState): void {
    this.state.malformed += malformed;
    this.state.cut ||= cut;
    for (const entry of entries.values()) this.#note(entry);
  }

  result(): Omit<MetricsAnswer, "partial"> {
    this.#prune();
    const { entries, malformed, cut } = this.state;
    const metrics = [...entries.values()].sort(byName).map(({ first, last, labels, ...entry }) => ({
      ...entry,
      first: new Date(first).toISOString(),
      last: new Date(last).toISOString(),
      labels: [...labels.keys()].filter((key) => labels.get(key) === null).sort().slice(0, MAX_LISTED_LABELS),
    }));
    return { metrics, malformed, cut };
  }

  #note(more: Entry): void {
    const { entries } = this.state;
    const blank = (): Entry => ({ ...more, points: 0, streams: [], labels: new Map() });
    const entry = entries.getOrInsertComputed(`${more.type} ${more.name}`, blank);
    if (more.last > entry.last) [entry.last, entry.unit] = [more.last, more.unit];
    entry.first = Math.min(entry.first, more.first);
    entry.points += more.points;
    for (const stream of more.streams) noteStream(entry.streams, stream);

    for (const [key, value] of more.labels) {
      const known = entry.labels.get(key);
      if (known !== undefined) entry.labels.set(key, known === value ? known : null);
      else if (shortened(key) === key && entry.labels.size < (value === null ? 2 : 1) * MAX_LISTED_LABELS) {
        entry.labels.set(key, value);
      }
    }
    if (entries.size > 1.25 * MAX_TELEMETRY_NAMES) this.#prune();
  }

  #prune(): void {
    if (keepFirst(this.state.entries, MAX_TELEMETRY_NAMES, byName)) this.state.cut = true;
  }
}

function byName(a: Entry, b: Entry): number {
  return compareText(a.name, b.name) || compareText(a.type, b.type);
}
