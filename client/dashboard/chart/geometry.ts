// Where a chart's figures go, in a box of one unit each way.

const GRID_STEPS = 4;
const ROUND_FACTORS = [1, 2, 5, 10];

/** Figures that all lie this near the largest would be a flat line over an axis from zero. */
const NARROW_BAND = 0.8;

/** Beyond it, a grid's own figures might be infinite. */
export const LARGEST_FIGURE = 1e300;

export type Values = readonly (number | null)[];

/** Round figures, in rising order, from below the lowest value to above the highest. `binary` ones suit bytes. */
export function gridOf(lines: readonly Values[], binary: boolean = false): number[] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of lines.flat()) if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  const isBand = low < high && low > high * NARROW_BAND && high - low > Math.max(high * 1e-9, 1 / LARGEST_FIGURE);
  if (!isBand) [low, high] = [Math.min(0, low), Math.max(0, high)];
  if (high - low < 1 / LARGEST_FIGURE) [low, high] = [0, 1];

  const least = (high - low) / GRID_STEPS;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = binary
    ? 2 ** Math.ceil(Math.log2(high > 1 || low < 0 ? least : Math.max(least, high)))
    : power * (ROUND_FACTORS.find((factor) => factor * power >= least) ?? 10);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  return Array.from({ length: last - first + 1 }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

/**
 * An SVG path, with a break at each unknown value. A lone point is a line of no length, which a round cap makes a dot.
 * With `holds`, each value stands until the next.
 */
export function pathOf(
  values: Values,
  xOf: (index: number) => number,
  yOf: (value: number) => number,
  holds: boolean,
): string {
  return values.map((value, index) => {
    if (value === null) return "";
    const [x, y] = [xOf(index).toFixed(5), yOf(value).toFixed(5)];
    if ((values[index - 1] ?? null) === null) return `M${x} ${y}h0`;
    return holds ? `H${x}V${y}` : `L${x} ${y}`;
  }).join("");
}

/** The index whose position is nearest to `x`. */
export function nearest(count: number, xOf: (index: number) => number, x: number): number {
  let best = 0;
  for (let index = 1; index < count; index++) if (Math.abs(xOf(index) - x) < Math.abs(xOf(best) - x)) best = index;
  return best;
}
