import { MAX_LABEL_SETS, MAX_LABELS_LENGTH, MAX_METRIC_NAMES, MAX_METRIC_SERIES } from "../../protocol/limits_sdk.ts";
import type { Labels } from "../../protocol/telemetry.ts";
import { safeText } from "../call_line.ts";
import { type BoundFields, entriesOf } from "../record_line.ts";
import { type Instrument, Series } from "./series.ts";
import { type Outlet, shortText } from "./telemetry_line.ts";

export interface MetricOptions {
  /** Such as `ms` or `bytes`. */
  unit?: string;
}

/** A label whose value is `undefined` is left out. */
export type MetricLabels = Record<string, string | number | boolean | undefined>;

export interface Counter {
  /** Default: 1. */
  add(amount?: number, labels?: MetricLabels): void;
}

export interface Gauge {
  set(value: number, labels?: MetricLabels): void;
}

export interface Histogram {
  record(value: number, labels?: MetricLabels): void;
}

const OVERFLOW: Labels = { overflow: true };

/** A logger's series. Those of counters and histograms are forgotten once reported, which makes room for others. */
export class Metrics {
  /** Whether no later report will come, so that each value has to go at once. */
  ended = false;
  readonly #outlet: Outlet;
  readonly #rootFields: BoundFields;
  /** By type and name, then by unit, labels and the logger's fields. */
  readonly #metrics = new Map<string, Map<string, Series>>();
  #size = 0;

  constructor(outlet: Outlet, rootFields: BoundFields) {
    this.#outlet = outlet;
    this.#rootFields = rootFields;
  }

  /** The function that takes one instrument's values. It never throws. */
  recorder(type: Instrument["type"], bound: BoundFields, name: unknown, options?: MetricOptions): Gauge["set"] {
    const instrument = { type, name: shortText(name), unit: options?.unit && shortText(options.unit) };
    const id = `${type} "${instrument.name}"`;
    const variant = `${bound.json}\n${instrument.unit}`;

    return (given: unknown, labels) => {
      const value = typeof given === "bigint" ? Number(given) : given as number;
      if (!Number.isFinite(value)) {
        return this.#outlet.warnOnce("number", `The ${id} ignores ${shortText(given)}: give a finite number.`);
      }

      const pairs = labels ? labelPairs(labels) : [];
      const pairsText = labels ? JSON.stringify(pairs) : "[]";
      const key = pairsText + variant;
      const series = this.#metrics.get(id)?.get(key) ??
        (pairsText.length <= MAX_LABELS_LENGTH && this.#hasRoom(id)
          ? this.#series(id, key, instrument, Object.fromEntries(pairs), bound)
          : this.#overflow(id, instrument));
      series.add(value);
      if (this.ended) this.report();
    };
  }

  /** Sends what is new and, with `repeatGauges`, the gauges that have not changed. */
  report(repeatGauges?: boolean): void {
    const lines: string[] = [];
    for (const [id, metric] of this.#metrics) {
      for (const series of metric.values()) {
        if (series.changed || repeatGauges) lines.push(series.line());
        series.changed = false;
      }
      if (id.startsWith("gauge")) continue;
      this.#metrics.delete(id);
      this.#size -= metric.size;
    }
    // Only now: adding a line may warn, and whoever takes the warning may count it.
    for (const line of lines) this.#outlet.add(line);
  }

  #hasRoom(id: string): boolean {
    return this.#hasRoomForName(id) && this.#size < MAX_METRIC_SERIES &&
      (this.#metrics.get(id)?.size ?? 0) < MAX_LABEL_SETS;
  }

  #hasRoomForName(id: string): boolean {
    return this.#metrics.has(id) || this.#metrics.size < MAX_METRIC_NAMES;
  }

  /** The series that keeps the totals right when a value can't have its own. */
  #overflow(id: string, instrument: Instrument): Series {
    const { type } = instrument;
    const keepsName = this.#hasRoomForName(id);
    const excess = keepsName ? "too many or too long labels" : `a name past the first ${MAX_METRIC_NAMES}`;
    this.#outlet.warnOnce(excess, `The ${id} has ${excess}. Such values go to a series labelled overflow=true.`);
    if (keepsName) return this.#series(id, "", instrument, OVERFLOW, this.#rootFields);
    return this.#series(type, "", { type, name: `overflow.${type}` }, OVERFLOW, this.#rootFields);
  }

  #series(id: string, key: string, instrument: Instrument, labels: Labels, bound: BoundFields): Series {
    const metric = this.#metrics.get(id) ?? new Map<string, Series>();
    if (!metric.has(key)) {
      this.#metrics.set(id, metric.set(key, new Series(instrument, labels, bound)));
      this.#size++;
    }
    return metric.get(key)!;
  }
}

/** In the order of their names, so that the order in which they were given makes no new series. */
function labelPairs(labels: object): [string, Labels[string]][] {
  const isPlain = (value: unknown): value is boolean | number => typeof value === "boolean" || Number.isFinite(value);
  return entriesOf(labels, false)
    .map(([name, value]): [string, Labels[string]] => [name, isPlain(value) ? value : safeText(value)])
    .sort(([a], [b]) => a < b ? -1 : 1);
}
