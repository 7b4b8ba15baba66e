import type { VNode } from "preact";
import type { Level } from "../../protocol/record.ts";
import type { Bucket } from "../hub/counts.ts";

const HEIGHT = 100;

/** One error among thousands of lines must still be seen. */
const LEAST_HEIGHT = 2;

/** A few buckets are not drawn as slabs. */
const WIDEST_BAR_SHARE = 1 / 24;

export function heightOf({ levels }: Bucket, shown: readonly Level[]): number {
  return shown.reduce((sum, level) => sum + (levels[level] ?? 0), 0);
}

/** Stacked bars, the most severe level on the ground, as one path a level. */
export function Bars({ buckets, levels }: { buckets: readonly Bucket[]; levels: readonly Level[] }): VNode {
  const tallest = Math.max(1, ...buckets.map((bucket) => heightOf(bucket, levels)));
  const scale = (HEIGHT - 3 * LEAST_HEIGHT) / tallest;
  const width = Math.min(0.82, buckets.length * WIDEST_BAR_SHARE);
  const reached = buckets.map(() => HEIGHT);

  const outline = (level: Level): string =>
    buckets.map((bucket, index) => {
      const count = bucket.levels[level];
      if (!count) return "";
      const height = Math.max(LEAST_HEIGHT, count * scale);
      reached[index] -= height;
      return `M${index + (1 - width) / 2} ${reached[index]}h${width}v${height}h${-width}z`;
    }).join("");

  return (
    <svg class="bars" viewBox={`0 0 ${buckets.length} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
      {levels.toReversed().map((level) => <path key={level} data-level={level} d={outline(level)} />)}
    </svg>
  );
}
