import { createHash } from "node:crypto";
import type { MetricType, Series, SeriesAnswer } from "../../client/protocol/telemetry_answers.ts";
import { MAX_SUMMARY_QUANTILES, MAX_TELEMETRY_TEXT } from "../../client/protocol/limits_views.ts";
import type { Query } from "../../client/query/query.ts";
import { compareText, fieldsOf, isObject, nameOf, narrowingTo, type TalliedLine, tidy, timeOf } from "./fields.ts";
import { flowValues, reportedUntil, totalOf } from "./flows.ts";
import { type Combine, levelValues } from "./levels.ts";
import { labelsOf, metricOf, otherFields } from "./metric_point.ts";
import { type Frame, sortPoints, type Source, stepCount, thin, weightOf } from "./source.ts";

/** The step does not grow to leave fewer than this. */
const FEWEST_STEPS = 8;

/** Making room frees this much, so that it is not needed again at once. */
const ROOM_KEPT = 0.75;

export interface SeriesSpec {
  kind: "series";
  name: string;
  /** Default: that of the newest point. */
  type?: MetricType;
  by: string[];
  combine?: Combine;
  limit: number;
  from: number;
  to: number;
  now: number;
  /** The first is used unless that takes more than `weight`. Each divides the next. */
  steps: readonly number[];
  weight: number;
}

interface SeriesState {
  sources: Map<string, Source>;
  step: number;
  malformed: number;
  cut: boolean;
}

/** One metric over time, grouped by some labels. Points stay points until the end, so their order does not matter. */
export class MetricSeries {
  readonly state: SeriesState;
  readonly narrowing: Query;
  #weight = 0;

  constructor(readonly spec: SeriesSpec) {
    this.state = { sources: new Map(), step: spec.steps[0], malformed: 0, cut: false };
    this.narrowing = narrowingTo("metric", spec.name);
  }

  get #frame(): Frame {
    return { from: this.spec.from, to: this.spec.to, step: this.state.step };
  }

  add(line: TalliedLine, { stream }: { stream: string }): void {
    const fields = fieldsOf(line, "metric");
    if (!fields || nameOf(fields) !== this.spec.name) return;
    const metric = metricOf(fields, timeOf(line));
    if (!metric) return void this.state.malformed++;
    const { type, unit, readings } = metric;
    if ((this.spec.type ?? type) !== type) return;

    const labels = this.spec.by.length > 0 ? labelsOf(fields, stream) : undefined;
    const group = this.spec.by.map((key) => labels!.get(key) ?? null);
    const start = fields.temporality === "cumulative" ? fields.start : null;
    // Deltas add up whoever sent them, and a logger made for one request gives them fields that never come again.
    const own = readings.every(({ mode }) => mode === "delta") ? null : [otherFields(fields), start];
    const sender = keyOf([stream, type, group, sorted(fields.labels), sorted(fields.resource), own]);
    for (const { mode, measure, point } of readings) {
      this.#take(`${measure ?? mode} ${sender}`, { type, unit, mode, measure, group, points: [point] });
    }
  }

  settle(): void {
    for (const source of this.state.sources.values()) thin(source, this.#frame);
  }

  merge({ sources, step, malformed, cut }: SeriesState): void {
    this.state.step = Math.max(this.state.step, step);
    this.state.malformed += malformed;
    this.state.cut ||= cut;
    for (const [key, source] of sources) this.#take(key, source);
  }

  result(): Omit<SeriesAnswer, "partial"> {
    const { by, limit, now } = this.spec;
    this.state.sources.forEach(sortPoints);
    if (this.#weigh() > this.spec.weight) this.#makeRoom();
    const frame = this.#frame;
    const all = [...this.state.sources.values()];
    const newest = all.sort((a, b) => b.points.at(-1)!.time - a.points.at(-1)!.time || compareText(a.type, b.type)).at(
      0,
    );
    const sources = all.filter(({ type }) => type === newest?.type);
    const until = reportedUntil(sources.filter(isFlow), frame, now);

    const groups = [...Map.groupBy(sources, ({ group }) => JSON.stringify(group))]
      .map(([key, sources]) => ({ key, sources, size: sizeOf(sources, frame) }))
      .sort((a, b) => b.size - a.size || compareText(a.key, b.key));
    const series = groups.slice(0, limit).map(({ sources }): Series => ({
      labels: Object.fromEntries(by.map((key, index) => [key, sources[0].group[index]])),
      total: sources.some(isFlow) ? tidy(totalOf(sources.filter(isFlow), frame)) : undefined,
      values: this.#valuesOf(sources, until),
    }));

    const { step, malformed, cut } = this.state;
    const start = new Date(Math.floor(frame.from / step) * step).toISOString();
    const { type = null, unit = "" } = newest ?? {};
    return { type, unit, start, step, steps: stepCount(frame), series, groups: groups.length, malformed, cut };
  }

  #valuesOf(sources: Source[], until: number): Series["values"] {
    const { now, combine = sources[0].type === "counter" ? "sum" : "mean" } = this.spec;
    const flows = sources.filter(isFlow);
    const levels = [...Map.groupBy(sources.filter((source) => !isFlow(source)), ({ measure }) => measure!)]
      .sort(([a], [b]) => Number(a.slice(1)) - Number(b.slice(1)))
      .slice(0, MAX_SUMMARY_QUANTILES)
      .map(([measure, sources]) => [measure, levelValues(sources, this.#frame, combine, now)] as const);
    const measures = [...levels, ...Object.entries(flows.length > 0 ? flowValues(flows, this.#frame, until) : {})];
    return Object.fromEntries(measures.map(([measure, values]) => [
      measure,
      values.map((value) => Number.isFinite(value) ? tidy(value!) : null),
    ]));
  }

  #take(key: string, more: Source): void {
    const source = this.state.sources.getOrInsertComputed(key, () => ({ ...more, points: [] }));
    for (const point of more.points) source.points.push(point);
    // Its memory alone: how many steps a point covers is not known until its neighbours are.
    this.#weight += weightOf(more, { ...this.#frame, step: Infinity });
    if (this.#weight > this.spec.weight) this.#makeRoom();
  }

  #weigh(): number {
    return this.state.sources.values().reduce((sum, source) => sum + weightOf(source, this.#frame), 0);
  }

  /** A coarser chart is better than a wrong one, so senders are left out last. */
  #makeRoom(): void {
    const { state, spec } = this;
    const room = spec.weight * ROOM_KEPT;
    while (true) {
      this.settle();
      this.#weight = this.#weigh();
      const step = spec.steps.find((step) => step > state.step);
      if (this.#weight <= room || !step || stepCount({ ...this.#frame, step }) < FEWEST_STEPS) break;
      state.step = step;
    }

    for (const key of this.#weight > room ? [...state.sources.keys()].sort().reverse() : []) {
      this.#weight -= weightOf(state.sources.get(key)!, this.#frame);
      state.sources.delete(key);
      state.cut = true;
      if (this.#weight <= room) break;
    }
  }
}

function isFlow({ mode }: Source): boolean {
  return mode !== "level";
}

/** What ranks a group: how much it counted, or else how high it stood. */
function sizeOf(sources: readonly Source[], frame: Frame): number {
  if (sources.some(isFlow)) return Math.abs(totalOf(sources.filter(isFlow), frame));
  const points = sources.flatMap(({ points }) => points);
  const sum = points.reduce((sum, { amount, points }) => sum + amount * points, 0);
  return Math.abs(sum) / points.reduce((count, { points }) => count + points, 0);
}

function sorted(fields: unknown): unknown {
  return isObject(fields) ? Object.entries(fields).sort(([a], [b]) => compareText(a, b)) : [];
}

function keyOf(identity: unknown): string {
  const text = JSON.stringify(identity);
  return text.length > MAX_TELEMETRY_TEXT ? createHash("sha256").update(text).digest("base64") : text;
}
