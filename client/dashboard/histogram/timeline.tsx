import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Level } from "../../protocol/record.ts";
import type { Bucket, Histogram } from "../hub/counts.ts";
import type { Session } from "../logs/session.ts";
import { address, go, rangeOf } from "../state/address.ts";
import { between } from "../ui/between.ts";
import { clockOf, compactCount, dayOf, spanOf } from "../ui/format.ts";
import { IconButton } from "../ui/icon.tsx";
import { Bars, heightOf } from "./bars.tsx";
import { clockLength } from "./ticks.ts";
import { TimeAxis } from "./time_axis.tsx";
import type { LevelCounts } from "./use_level_counts.ts";

/** Counts over time, by level. Dragging over it, or clicking a bar, narrows the range. */
export function Timeline({ session, counts }: { session: Session; counts: LevelCounts }): VNode {
  const { histogram, levels, loading } = counts;
  // It keeps its room while an answer is awaited, so that the list does not jump.
  const isEmpty = histogram?.buckets.length === 0 && !histogram.partial;
  return (
    <div class="timeline" data-stale={loading} hidden={isEmpty}>
      {histogram && histogram.buckets.length > 0 && <Chart session={session} histogram={histogram} levels={levels} />}
    </div>
  );
}

interface ChartProps {
  session: Session;
  histogram: Histogram;
  levels: readonly Level[];
}

function Chart({ session, histogram: { buckets, step }, levels }: ChartProps): VNode {
  const { since, until } = address.value;
  /** Buckets: the one under the pointer, and the one where a drag began. */
  const [hovered, setHovered] = useState<number | undefined>(undefined);
  const [grabbed, setGrabbed] = useState<number | undefined>(undefined);
  const start = Date.parse(buckets[0].time);
  const span = buckets.length * step;
  const shareAt = (time: number): number => Math.min(1, Math.max(0, (time - start) / span));
  const bars = useMemo(() => <Bars buckets={buckets} levels={levels} />, [buckets, levels]);
  const tallest = Math.max(...buckets.map((bucket) => heightOf(bucket, levels)));

  function bucketUnder({ clientX, currentTarget }: PointerEvent): number {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    return Math.min(buckets.length - 1, Math.max(0, Math.floor((clientX - left) / width * buckets.length)));
  }

  function onPointerDown(event: PointerEvent): void {
    if (event.button !== 0) return;
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
    setGrabbed(bucketUnder(event));
    setHovered(bucketUnder(event));
  }

  function onPointerUp(event: PointerEvent): void {
    if (grabbed === undefined) return;
    const [first, last] = [grabbed, bucketUnder(event)].sort((a, b) => a - b);
    release();
    go(rangeOf(start + first * step, start + (last + 1) * step));
  }

  function release(): void {
    setGrabbed(undefined);
    setHovered(undefined);
  }

  const [first, last] = [grabbed ?? hovered ?? 0, hovered ?? 0].sort((a, b) => a - b);
  return (
    <>
      <div
        class="chart"
        role="img"
        aria-label={`Lines over time by level, in steps of ${spanOf(step)}. Drag to zoom.`}
        onPointerDown={onPointerDown}
        onPointerMove={(event) => setHovered(bucketUnder(event))}
        onPointerUp={onPointerUp}
        onPointerLeave={release}
        onPointerCancel={release}
      >
        {bars}
        <InView session={session} shareAt={shareAt} />
        {hovered !== undefined && buckets[last] && (
          <>
            <div class="brush" style={between(first / buckets.length, (last + 1) / buckets.length)} />
            <Tip
              buckets={buckets.slice(first, last + 1)}
              step={step}
              levels={levels}
              share={hovered / buckets.length}
            />
          </>
        )}
      </div>
      <div class="scale">
        <span>{compactCount(tallest)}</span>
        <span>per {spanOf(step)}</span>
        {(since || until) && (
          <IconButton
            icon="zoomOut"
            name="Zoom out"
            onClick={() => go(rangeOf(start - span, start + 2 * span))}
          />
        )}
      </div>
      <TimeAxis start={start} end={start + span} />
    </>
  );
}

/** Where in time the rows on screen are, once they have left the head. */
function InView({ session, shareAt }: { session: Session; shareAt(time: number): number }): VNode | null {
  if (session.feed.following.value) return null;
  const [from, to] = session.visible.value?.map((line) => shareAt(Date.parse(line.time))).sort((a, b) => a - b) ?? [];
  return to >= from ? <div class="in-view" style={between(from, to)} /> : null;
}

interface TipProps {
  buckets: Bucket[];
  step: number;
  levels: readonly Level[];
  share: number;
}

function Tip({ buckets, step, levels, share }: TipProps): VNode {
  const { utc } = address.value;
  const start = Date.parse(buckets[0].time);
  const end = start + buckets.length * step;
  const clock = (time: number): string => clockOf(time, utc).slice(0, clockLength(step));
  const endDay = dayOf(end, utc) === dayOf(start, utc) ? "" : dayOf(end, utc);
  const side = share < 0.5 ? { left: `${share * 100}%` } : { right: `${(1 - share) * 100}%` };

  return (
    <div class="panel tip" style={side}>
      <strong>{dayOf(start, utc)} {clock(start)} – {endDay} {clock(end)}</strong>
      {levels.toReversed().map((level) => {
        const count = buckets.reduce((sum, bucket) => sum + (bucket.levels[level] ?? 0), 0);
        return count > 0 && (
          <p key={level} data-level={level}>
            <i class="dot" />
            {level}
            <span>{count.toLocaleString("en")}</span>
          </p>
        );
      })}
    </div>
  );
}
