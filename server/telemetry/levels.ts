// Gauges, and whatever else is a state of affairs: each sender's mean in a step, and then those combined.
import { MAX_POINT_INTERVAL_MS } from "../../client/protocol/limits_views.ts";
import { PATIENCE } from "./flows.ts";
import { type Frame, type Source, stepCount, stepIndex } from "./source.ts";

export type Combine = "mean" | "sum" | "min" | "max";

interface Level {
  value: number;
  /** Whether its sender went on to the step's end. */
  lasts: boolean;
}

export function levelValues(
  sources: readonly Source[],
  frame: Frame,
  combine: Combine,
  now: number,
): (number | null)[] {
  const steps = Array.from({ length: stepCount(frame) }, (): Level[] => []);
  for (const source of sources) {
    for (const [index, level] of levelsOf(source, frame, now)) steps[index].push(level);
  }
  return steps.map((levels) => levels.length > 0 ? combined(levels, combine) : null);
}

/** A step without points of its own has the value before it, for as long as that holds. */
function levelsOf(source: Source, frame: Frame, now: number): Map<number, Level> {
  const levels = new Map<number, Level & { points: number }>();
  const endOf = (index: number) => Math.min(frame.to, (Math.floor(frame.from / frame.step) + index + 1) * frame.step);
  const count = stepCount(frame);

  for (const [at, { time, amount, points }] of source.points.entries()) {
    if (time >= frame.to) break;
    const until = heldUntil(source, at, now);
    const own = time >= frame.from ? stepIndex(frame, time) : -1;
    if (own >= 0) {
      const { value = 0, points: earlier = 0 } = levels.get(own) ?? {};
      const mean = (value * earlier + amount * points) / (earlier + points);
      levels.set(own, { value: mean, points: earlier + points, lasts: until >= endOf(own) });
    }
    for (let index = own + 1; index < count && endOf(index) <= until; index++) {
      levels.set(index, { value: amount, points: 0, lasts: true });
    }
  }
  return levels;
}

/** Up to the next point, unless that is far off. The last holds for one interval, or to now if the next may yet come. */
function heldUntil({ points }: Source, at: number, now: number): number {
  const [{ time }, before, next] = [points[at], points[at - 1], points[at + 1]];
  if (next && (next.time - time) / next.points <= MAX_POINT_INTERVAL_MS) return next.time;
  const interval = before && time - before.time <= MAX_POINT_INTERVAL_MS ? time - before.time : 0;
  return !next && time + interval * PATIENCE > now ? Infinity : time + interval;
}

function combined(levels: readonly Level[], combine: Combine): number {
  if (combine === "min" || combine === "max") {
    return levels.map(({ value }) => value).reduce((a, b) => Math[combine](a, b));
  }
  // A process and the one that replaced it must not be added up.
  const counted = combine === "sum" && levels.some(({ lasts }) => lasts) ? levels.filter(({ lasts }) => lasts) : levels;
  const sum = counted.reduce((sum, { value }) => sum + value, 0);
  return combine === "sum" ? sum : sum / counted.length;
}
