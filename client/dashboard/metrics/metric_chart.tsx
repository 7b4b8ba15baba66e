import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { MetricInfo, SeriesAnswer } from "../../protocol/telemetry_answers.ts";
import { LineChart } from "../chart/line_chart.tsx";
import { address, go, rangeOf } from "../state/address.ts";
import { isBytes } from "../ui/figures.ts";
import type { MetricPlot } from "./measures.ts";

/** A step may be shorter than the time that one point sums up, and then says nothing of when in it the lines came. */
const SHORTEST_MOMENT_MS = 10_000;

/** A moment on it leads to the lines that the metric's streams logged then. */
export function MetricChart(
  { metric, answer, plot }: { metric: MetricInfo; answer: SeriesAnswer; plot: MetricPlot },
): VNode {
  const { start, step, steps, unit } = answer;
  const times = useMemo(() => Array.from({ length: steps }, (_, index) => Date.parse(start) + index * step), [answer]);
  if (steps === 0 || plot.lines.length === 0) return <p class="line-chart quiet">No points in this range</p>;

  function showLines(index: number): void {
    const { streams } = address.peek();
    const margin = Math.max(0, SHORTEST_MOMENT_MS - step) / 2;
    const range = rangeOf(times[index] - margin, times[index] + step + margin);
    go({ view: "", query: "", streams: streams.length > 0 ? streams : metric.streams, ...range });
  }

  return (
    <LineChart
      name={metric.name}
      times={times}
      step={step}
      lines={plot.lines}
      binary={isBytes(unit)}
      textOf={plot.textOf}
      onPick={showLines}
    />
  );
}
