// One sender's points for one set of labels, and how they are kept few.
import type { MetricType } from "../../client/protocol/telemetry_answers.ts";
import { addBins, BIN_LENGTH } from "./bins.ts";
import type { Mode, Point, Spread } from "./metric_point.ts";

export interface Source {
  type: MetricType;
  unit: string;
  mode: Mode;
  measure?: string;
  /** Its value for each label that the chart is grouped by. */
  group: (string | null)[];
  points: Point[];
}

/** A chart's range, and its step. Steps start at multiples of the step, so the first and the last may be short. */
export interface Frame {
  from: number;
  to: number;
  step: number;
}

/** The SDK's. It is what a delta covers when nothing says otherwise. */
export const USUAL_INTERVAL_MS = 10_000;

/** A source's first points are never joined: the gaps between them give its sending interval. */
const LEADING_POINTS = 3;

/** What a source weighs before it has any points. */
const OWN_WEIGHT = 8;

/** A bin, or a step that a point is spread over, costs this much less than a point. */
const PARTS_A_POINT = 4;

export function stepCount({ from, to, step }: Frame): number {
  return to > from ? Math.ceil(to / step) - Math.floor(from / step) : 0;
}

/** Of the step that holds this time. */
export function stepIndex({ from, step }: Frame, time: number): number {
  return Math.floor(time / step) - Math.floor(from / step);
}

export function sortPoints({ points }: Source): void {
  points.sort((a, b) => a.time - b.time || a.amount - b.amount);
}

/** The memory that it takes and the work of charting it, in plain points. Its points must be in order. */
export function weightOf({ points, mode }: Source, frame: Frame): number {
  return points.reduce((weight, { time, start = time, spread }, index) => {
    const since = index === 0
      ? start
      : mode === "delta"
      ? Math.min(start, points[index - 1].time)
      : points[index - 1].time;
    const steps = Math.max(0, Math.min(time, frame.to) - Math.max(since, frame.from)) / frame.step;
    const bins = (spread?.bins.length ?? 0) / BIN_LENGTH;
    return weight + (1 + bins / PARTS_A_POINT) * (1 + steps / PARTS_A_POINT);
  }, OWN_WEIGHT);
}

/**
 * Joins neighbours that lie inside one step, which changes no figure at this step or at a multiple of it. The first and
 * the last of each step stay, since they say what crosses its edges.
 */
export function thin(source: Source, frame: Frame): void {
  sortPoints(source);
  const { points, mode } = source;
  const cellOf = (time: number) => time < frame.from ? -Infinity : time >= frame.to ? Infinity : stepIndex(frame, time);
  const kept = points.slice(0, LEADING_POINTS + 1);

  for (let index = kept.length; index < points.length; index++) {
    const [before, last, point, next] = [kept.at(-2)!, kept.at(-1)!, points[index], points[index + 1]];
    const times = mode === "delta" ? [before.time, reachOf(last), reachOf(point)] : [before.time];
    const isInside = next && times.every((time) => cellOf(time) === cellOf(next.time));
    const both = isInside ? joined(mode, before, last, point) : undefined;
    if (both) kept[kept.length - 1] = both;
    else kept.push(point);
  }
  source.points = kept;
}

function reachOf({ time, start = time - USUAL_INTERVAL_MS }: Point): number {
  return start;
}

function joined(mode: Mode, before: Point, a: Point, b: Point): Point | undefined {
  const points = a.points + b.points;
  if (mode === "level") return { ...b, points, amount: (a.amount * a.points + b.amount * b.points) / points };
  // Both sides of a reset have to stay.
  if (mode === "cumulative") return before.amount <= a.amount && a.amount <= b.amount ? { ...b, points } : undefined;

  const start = Math.min(reachOf(a), reachOf(b));
  const spread = a.amount === 0 ? b.spread : b.amount === 0 ? a.spread : b.spread && addSpread(a.spread, b.spread, 1);
  return { time: b.time, start, points, amount: a.amount + b.amount, spread };
}

/** `a`, and that share of `b`. */
export function addSpread(a: Spread | undefined, b: Spread, share: number): Spread {
  return {
    sum: (a?.sum ?? 0) + b.sum * share,
    min: Math.min(a?.min ?? Infinity, b.min),
    max: Math.max(a?.max ?? -Infinity, b.max),
    bins: addBins(a?.bins ?? [], b.bins, share),
  };
}
