// Counters and histograms: what each point adds is spread evenly over the time that it covers.
import { MAX_POINT_INTERVAL_MS } from "../../client/protocol/limits_views.ts";
import { gainedBins, quantilesOf } from "./bins.ts";
import type { Point, Spread } from "./metric_point.ts";
import { addSpread, type Frame, type Source, stepCount, stepIndex, USUAL_INTERVAL_MS } from "./source.ts";

/** Two gaps between points that differ by less than this share are one sending interval. */
const JITTER = 0.2;

/** A sender is given this many intervals for its next point before it is taken to have stopped. */
export const PATIENCE = 1.5;

const PERCENTILES = [50, 90, 99];

/** What came to pass after `from`, up to the time of `point`. */
interface Gain {
  from: number;
  point: Point;
  amount: number;
  /** The point that it is measured from, in a cumulative series. */
  base?: Point;
}

function gainsOf({ points, mode }: Source, frame: Frame): Gain[] {
  return points.flatMap((point, index): Gain[] => {
    const { time, start, amount } = point;
    const before = points[index - 1];
    if (mode === "delta") return [{ from: start ?? time - coveredBy(points, index), point, amount }];
    if (before && amount < before.amount) return [{ from: before.time, point, amount }];
    if (before) return [{ from: before.time, point, amount: amount - before.amount, base: before }];

    // A first point holds all that came before it. That is news only if the sender has just started.
    const isNew = start !== undefined && time - start >= 1 && start >= frame.from - MAX_POINT_INTERVAL_MS;
    return isNew ? [{ from: start, point, amount }] : [];
  });
}

/**
 * How long a delta with no start covers. The gap before it may be far longer, when its sender was idle, or shorter, when
 * several send under the same labels. So the gap counts only if it is a steady one.
 */
function coveredBy(points: readonly Point[], index: number): number {
  const gapBefore = (at: number): number => points[at]?.time - points[at - 1]?.time;
  const [gap, other] = [gapBefore(Math.max(index, 1)), gapBefore(index > 1 ? index - 1 : 2)];
  const isNear = (interval: number): boolean => Math.abs(gap - interval) <= JITTER * interval;
  const isSteady = isNear(USUAL_INTERVAL_MS) || (gap > USUAL_INTERVAL_MS && isNear(other));
  return isSteady ? gap : USUAL_INTERVAL_MS;
}

function shareOf({ from, point: { time } }: Gain, start: number, end: number): number {
  if (from === time) return Number(time >= start && time < end);
  return Math.max(0, Math.min(time, end) - Math.max(from, start)) / (time - from);
}

export function totalOf(sources: readonly Source[], frame: Frame): number {
  return sources.flatMap((source) => gainsOf(source, frame))
    .reduce((total, gain) => total + gain.amount * shareOf(gain, frame.from, frame.to), 0);
}

/** The time up to which every sender that is still sending has reported. A rate beyond it would seem to fall. */
export function reportedUntil(sources: readonly Source[], frame: Frame, now: number): number {
  let until = frame.to;
  for (const source of sources) {
    for (const { from, point } of gainsOf(source, frame)) {
      const interval = point.time - from;
      const isLast = point === source.points.at(-1);
      // Deltas under the same labels may come from several senders, so any of them may be someone's last.
      const patience = isLast ? PATIENCE : Number(source.mode === "delta" && point.points === 1);
      if (interval <= MAX_POINT_INTERVAL_MS && point.time + interval * patience > now) {
        until = Math.min(until, point.time);
      }
    }
  }
  return until;
}

/** The rate a second in each step, and for histograms the mean and the percentiles. Nothing after `until` counts. */
export function flowValues(sources: readonly Source[], frame: Frame, until: number): Record<string, (number | null)[]> {
  const { step, from } = frame;
  const startOf = (index: number) => Math.max(from, (Math.floor(from / step) + index) * step);
  const endOf = (index: number) => Math.min(until, startOf(index + 1));
  // A sender of deltas may be silent when nothing happens.
  const silence = sources.some(({ mode }) => mode === "delta") ? 0 : null;
  const amounts = new Array<number | null>(stepCount(frame)).fill(silence);
  const spreads = new Array<Spread | undefined>(amounts.length).fill(undefined);

  for (const gain of sources.flatMap((source) => gainsOf(source, frame))) {
    const spread = gain.amount > 0 ? spreadOf(gain) : undefined;
    const last = Math.min(amounts.length - 1, stepIndex(frame, gain.point.time));
    for (let index = Math.max(0, stepIndex(frame, gain.from)); index <= last; index++) {
      const share = shareOf(gain, startOf(index), endOf(index));
      if (share === 0) continue;
      amounts[index] = (amounts[index] ?? 0) + gain.amount * share;
      if (spread) spreads[index] = addSpread(spreads[index], spread, share);
    }
  }

  const rate = amounts.map((amount, index) => {
    const seconds = (endOf(index) - startOf(index)) / 1000;
    return amount !== null && seconds > 0 ? amount / seconds : null;
  });
  const { type } = sources[0];
  if (type === "counter") return { rate };
  const mean = spreads.map((spread, index) => spread ? spread.sum / amounts[index]! : null);
  return { ...(type === "histogram" && percentilesOf(spreads)), mean, rate };
}

function spreadOf({ point: { spread }, base }: Gain): Spread | undefined {
  if (!spread || !base?.spread) return spread;
  return { ...spread, sum: spread.sum - base.spread.sum, bins: gainedBins(base.spread.bins, spread.bins) };
}

function percentilesOf(spreads: readonly (Spread | undefined)[]): Record<string, (number | null)[]> {
  const shares = PERCENTILES.map((percent) => percent / 100);
  const steps = spreads.map((spread) => spread && quantilesOf(spread.bins, spread.min, spread.max, shares));
  return Object.fromEntries(PERCENTILES.map((percent, at) => [`p${percent}`, steps.map((all) => all?.[at] ?? null)]));
}
