import { clockOf, dayOf, zoneOffset } from "../ui/format.ts";

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const STEPS = [
  [1, [1, 2, 5, 10, 20, 50, 100, 200, 500]],
  [SECOND, [1, 2, 5, 10, 15, 30]],
  [MINUTE, [1, 2, 5, 10, 15, 30]],
  [HOUR, [1, 2, 3, 6, 12]],
  [DAY, [1, 2, 7, 14, 30, 90, 180, 365]],
].flatMap(([unit, counts]) => (counts as number[]).map((count) => count * (unit as number)));

export interface Tick {
  time: number;
  label: string;
}

/** At most `count` round times from `start` to `end`. */
export function ticksOf(start: number, end: number, count: number, utc: boolean): Tick[] {
  const least = (end - start) / count;
  const step = STEPS.find((step) => step >= least) ?? Math.ceil(least / DAY) * DAY;
  const offset = zoneOffset(start, utc);

  const ticks: Tick[] = [];
  for (let time = Math.ceil((start + offset) / step) * step - offset; time < end; time += step) {
    const clock = clockOf(time, utc);
    const isDay = step >= DAY || clock === "00:00:00.000";
    ticks.push({ time, label: isDay ? dayOf(time, utc) : clock.slice(0, clockLength(step)) });
  }
  return ticks;
}

/** How much of `09:30:00.123` tells two times apart that are `step` from each other. */
export function clockLength(step: number): number {
  return step >= MINUTE ? 5 : step >= SECOND ? 8 : 12;
}
