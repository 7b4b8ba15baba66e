import type { VNode } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import { clockLength } from "../histogram/ticks.ts";
import { TimeAxis } from "../histogram/time_axis.tsx";
import { address, go, rangeOf } from "../state/address.ts";
import { between } from "../ui/between.ts";
import { clockOf, dayOf } from "../ui/format.ts";
import { gridOf, nearest, pathOf, type Values } from "./geometry.ts";

/** A press that moves less than this is a click. */
const DRAG_PIXELS = 6;
const MOST_TIP_LINES = 10;
const COLOURS = 10;

export interface ChartLine {
  label: string;
  colour: number;
  values: Values;
}

interface LineChartProps {
  name: string;
  /** In rising order. Each value is of the `step` that starts then or, with a step of 0, holds from that instant. */
  times: readonly number[];
  step: number;
  lines: readonly ChartLine[];
  binary?: boolean;
  textOf(value: number): string;
  /** The user wants the log lines of this moment. */
  onPick(index: number): void;
}

export function colourStyle(colour: number): Record<string, string> {
  return { "--level": `var(--series-${colour % COLOURS})` };
}

/** Figures over time. A click or Enter picks a moment, a drag zooms, and the arrow keys move along it. */
export function LineChart({ name, times, step, lines, binary, textOf, onPick }: LineChartProps): VNode {
  // A time and not an index, so that it keeps its place as the chart moves on.
  const [cursor, setCursor] = useState<number | undefined>(undefined);
  const [grabbed, setGrabbed] = useState<number | undefined>(undefined);
  const press = useRef<{ x: number; index: number; picks: boolean } | undefined>(undefined);

  const [start, end] = [times[0], Math.max(times.at(-1)! + step, times[0] + 1)];
  const shareOf = (time: number): number => (time - start) / (end - start);
  const xOf = (index: number): number => shareOf(times[index] + step / 2);
  const grid = useMemo(() => gridOf(lines.map(({ values }) => values), binary), [lines]);
  const yOf = (value: number): number => 1 - (value - grid[0]) / (grid.at(-1)! - grid[0]);
  const paths = useMemo(() => lines.map(({ values }) => pathOf(values, xOf, yOf, step === 0)), [lines, times]);
  const pointed = useRef(0);
  const at = cursor === undefined ? -1 : times[pointed.current] === cursor ? pointed.current : times.indexOf(cursor);

  function pointAt(index: number): void {
    pointed.current = Math.min(Math.max(index, 0), times.length - 1);
    setCursor(times[pointed.current]);
  }

  function indexUnder({ clientX, currentTarget }: PointerEvent): number {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    return nearest(times.length, xOf, (clientX - left) / width);
  }

  function onPointerDown(event: PointerEvent): void {
    if (event.button !== 0) return;
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
    const index = indexUnder(event);
    // A finger can't hover, so its first touch shows the figures and a second one there picks.
    const isSecond = at >= 0 && Math.abs(xOf(index) - xOf(at)) < 0.05;
    const isTouch = event.pointerType === "touch";
    press.current = { x: event.clientX, index: isTouch && isSecond ? at : index, picks: !isTouch || isSecond };
    pointAt(press.current.index);
  }

  function onPointerMove(event: PointerEvent): void {
    if (press.current && grabbed === undefined) {
      if (Math.abs(event.clientX - press.current.x) < DRAG_PIXELS) return;
      setGrabbed(times[press.current.index]);
    }
    pointAt(indexUnder(event));
  }

  function onPointerUp(event: PointerEvent): void {
    const pressed = press.current;
    release();
    if (!pressed) return;
    if (Math.abs(event.clientX - pressed.x) < DRAG_PIXELS) return void (pressed.picks && onPick(pressed.index));
    const [from, to] = [grabbed ?? times[pressed.index], times[indexUnder(event)]].sort((a, b) => a - b);
    go(rangeOf(from, to + (step || 1)));
  }

  function release(): void {
    press.current = undefined;
    setGrabbed(undefined);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const last = times.length - 1;
    const moves: Record<string, number> = {
      ArrowLeft: at < 0 ? last : at - 1,
      ArrowRight: at < 0 ? last : at + 1,
      Home: 0,
      End: last,
    };
    if (event.altKey || event.metaKey) return;
    if (event.key in moves) pointAt(moves[event.key]);
    else if (event.key === "Enter") onPick(at < 0 ? last : at);
    else return;
    event.preventDefault();
  }

  const told = at < 0 ? times.length - 1 : at;
  const readings = lines.flatMap((line) => line.values[told] === null ? [] : [{ ...line, value: line.values[told]! }])
    .sort((a, b) => b.value - a.value).slice(0, MOST_TIP_LINES);
  const moment = momentText(times[told], step);
  const brushed = [grabbed ?? 0, cursor ?? 0].sort((a, b) => a - b);

  return (
    <div class="line-chart">
      <div class="grid" aria-hidden="true">
        {grid.toReversed().map((value, index) => <span key={index}>{textOf(value)}</span>)}
      </div>
      <div
        class="plot"
        role="slider"
        tabIndex={0}
        aria-label={`${name} over time. Enter shows the log lines of a moment.`}
        aria-valuemin={0}
        aria-valuemax={times.length - 1}
        aria-valuenow={told}
        aria-valuetext={[moment, ...readings.map(({ label, value }) => `${label} ${textOf(value)}`)].join(", ")}
        onPointerDown={onPointerDown}
        onPointerMove={onPointerMove}
        onPointerUp={onPointerUp}
        onPointerCancel={release}
        onPointerLeave={({ pointerType }) => pointerType !== "touch" && setCursor(undefined)}
        onBlur={() => setCursor(undefined)}
        onKeyDown={onKeyDown}
      >
        <svg viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true">
          <path class="rules" d={grid.map((value) => `M0 ${yOf(value)}H1`).join("")} />
          {lines.map(({ colour }, index) => <path key={index} d={paths[index]} style={colourStyle(colour)} />)}
        </svg>
        {grabbed !== undefined && (
          <div
            class="brush"
            style={between(shareOf(brushed[0]), shareOf(brushed[1] + step))}
          />
        )}
        {at >= 0 && (
          <div class="cursor" style={{ left: `${xOf(at) * 100}%` }}>
            {readings.map(({ colour, value }, index) => (
              <i key={index} class="dot" style={{ ...colourStyle(colour), top: `${yOf(value) * 100}%` }} />
            ))}
          </div>
        )}
        {at >= 0 && (
          <div class="panel tip" data-side={xOf(at) < 0.5 ? "right" : "left"} style={{ "--at": `${xOf(at) * 100}%` }}>
            <strong>{moment}</strong>
            {readings.map(({ label, colour, value }, index) => (
              <p key={index} style={colourStyle(colour)}>
                <i class="dot" />
                <b>{label}</b>
                <span>{textOf(value)}</span>
              </p>
            ))}
            <small>Click for the log lines</small>
          </div>
        )}
      </div>
      <TimeAxis start={start} end={end} />
    </div>
  );
}

function momentText(time: number, step: number): string {
  const { utc } = address.value;
  return `${dayOf(time, utc)} ${clockOf(time, utc).slice(0, clockLength(step))}`;
}
