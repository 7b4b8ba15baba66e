import { useMemo } from "preact/hooks";
import { type Level, LEVELS } from "../../protocol/record.ts";
import type { Feed } from "../feed/feed.ts";
import { getHistogram, type Histogram } from "../hub/counts.ts";
import { useAnswer } from "../hub/use_answer.ts";
import { splitLevels } from "../query/terms.ts";

const PIXELS_A_BUCKET = 7;
const [FEWEST_BUCKETS, MOST_BUCKETS] = [80, 200];

export interface LevelCounts {
  /** Of every level, whatever the query says about levels: the toggles show what each would add. */
  histogram: Histogram | undefined;
  byLevel: Record<Level, number>;
  /** The levels that the query allows, and their count. */
  levels: readonly Level[];
  total: number;
  loading: boolean;
}

export function useLevelCounts(feed: Feed): LevelCounts {
  const { selection } = feed;
  const { levels = LEVELS, rest: q } = useMemo(() => splitLevels(selection.q), [selection.q]);
  // A range that has a start is drawn up to now, also when its last line came long ago.
  const parameters = { ...selection, q, until: selection.until || (selection.since && "now") };
  const { value, error, loading } = useAnswer(
    JSON.stringify(parameters),
    (signal, timeout) => getHistogram({ ...parameters, timeout, buckets: bucketCount() }, signal),
    { version: () => feed.shown },
  );

  return useMemo(() => {
    const sum = (level: Level) => value?.buckets.reduce((sum, bucket) => sum + (bucket.levels[level] ?? 0), 0) ?? 0;
    const byLevel = Object.fromEntries(LEVELS.map((level) => [level, sum(level)])) as Record<Level, number>;
    const total = levels.map((level) => byLevel[level]).reduce((total, count) => total + count, 0);
    return { histogram: value, byLevel, levels, total, loading };
  }, [value, error, loading, levels]);
}

function bucketCount(): number {
  return Math.min(Math.max(Math.ceil(innerWidth / PIXELS_A_BUCKET), FEWEST_BUCKETS), MOST_BUCKETS);
}
