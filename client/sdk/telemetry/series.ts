import type { Labels, MetricFields } from "../../protocol/telemetry.ts";
import type { BoundFields } from "../record_line.ts";
import { bucketOf, mergedBuckets } from "./buckets.ts";
import { telemetryLine } from "./telemetry_line.ts";

export interface Instrument {
  type: "counter" | "gauge" | "histogram";
  name: string;
  unit?: string;
}

/** What has been measured of one metric under one set of labels. */
export class Series {
  /** Whether it has a value that is not reported yet. */
  changed = false;
  readonly #instrument: Instrument;
  readonly #labels: Labels;
  readonly #bound: BoundFields;
  readonly #buckets?: Map<number, number>;
  #latest = 0;
  #count = 0;
  #sum = 0;
  #min = Infinity;
  #max = -Infinity;

  constructor(instrument: Instrument, labels: Labels, bound: BoundFields) {
    this.#instrument = instrument;
    this.#labels = labels;
    this.#bound = bound;
    if (instrument.type === "histogram") this.#buckets = new Map();
  }

  add(value: number): void {
    this.changed = true;
    this.#latest = value;
    this.#count++;
    this.#sum += value;
    this.#min = Math.min(this.#min, value);
    this.#max = Math.max(this.#max, value);
    if (!this.#buckets) return;

    const bucket = bucketOf(value);
    this.#buckets.set(bucket, (this.#buckets.get(bucket) ?? 0) + 1);
  }

  line(): string {
    const { name, type, unit } = this.#instrument;
    const labels = this.#labels;
    const [reading, numbers] = this.#point();
    const pairs = Object.entries(labels).map((pair) => pair.join("=")).join(", ");
    const msg = `${name}${pairs && `{${pairs}}`} ${reading}${unit ? ` ${unit}` : ""}`;
    return telemetryLine("info", msg, this.#bound, { _kind: "metric", name, type, unit, labels, ...numbers });
  }

  #point(): [reading: string, numbers: Partial<MetricFields>] {
    const [count, sum, min, max] = [this.#count, this.#sum, this.#min, this.#max];
    if (this.#buckets) {
      const buckets = mergedBuckets(this.#buckets);
      return [`count ${count}, mean ${rounded(sum / count)}`, { count, sum, min, max, buckets }];
    }
    if (this.#instrument.type === "gauge") return [`= ${rounded(this.#latest)}`, { value: this.#latest }];
    return [`${sum < 0 ? "" : "+"}${rounded(sum)}`, { value: sum, monotonic: min < 0 ? false : undefined }];
  }
}

/** For a message. The record's fields have every digit. */
function rounded(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(6));
}
