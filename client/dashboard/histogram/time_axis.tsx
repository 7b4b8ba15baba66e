import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { address } from "../state/address.ts";
import { type Tick, ticksOf } from "./ticks.ts";

const MOST_TICKS = 12;
const PIXELS_A_CHARACTER = 7;

/** In characters, with the air between two labels. The longest is `09:30:00.123`. */
const [SHORT_LABEL, LONG_LABEL] = [10, 14];

/** As many round times as its own width has room for. None runs over its end, into whatever stands there. */
export function TimeAxis({ start, end }: { start: number; end: number }): VNode {
  const axis = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const sizes = new ResizeObserver(([{ contentRect }]) => setWidth(contentRect.width));
    sizes.observe(axis.current!);
    return () => sizes.disconnect();
  }, []);

  const ticksFor = (characters: number): Tick[] =>
    ticksOf(
      start,
      end,
      Math.min(Math.max(1, width / (characters * PIXELS_A_CHARACTER)), MOST_TICKS),
      address.value.utc,
    );
  const dense = ticksFor(SHORT_LABEL);
  const ticks = dense.every(({ label }) => label.length < SHORT_LABEL) ? dense : ticksFor(LONG_LABEL);
  return (
    <div class="ticks" aria-hidden="true" ref={axis}>
      {ticks.map(({ time, label }) => {
        const left = (time - start) / (end - start) * width;
        return left + label.length * PIXELS_A_CHARACTER < width && (
          <span key={time} style={{ left: `${left}px` }}>{label}</span>
        );
      })}
    </div>
  );
}
