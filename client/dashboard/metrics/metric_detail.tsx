import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { MetricInfo, SeriesAnswer } from "../../protocol/telemetry_answers.ts";
import { Choices, Omissions, StreamNames } from "../board/parts.tsx";
import { useLive } from "../board/use_live.ts";
import { colourStyle } from "../chart/line_chart.tsx";
import { selectionOf } from "../hub/selection.ts";
import { address, toggled } from "../state/address.ts";
import { figureText } from "../ui/figures.ts";
import { spanOf } from "../ui/format.ts";
import { Partial } from "../ui/partial.tsx";
import { COMBINATIONS, type MetricLine, type MetricPlot, plotOf } from "./measures.ts";
import { MetricChart } from "./metric_chart.tsx";

const STEPS = 180;

/** One metric, large, by the labels and the measure that the user chooses. */
export function MetricDetail({ metric }: { metric: MetricInfo }): VNode {
  const { name, type, unit, streams } = metric;
  const { by, measure } = address.value;
  const isGauge = type === "gauge";
  const combine = isGauge && COMBINATIONS.includes(measure) ? measure : "";
  const parameters = { ...selectionOf(address.value), name, type, by, combine, buckets: STEPS };
  const { value, error, loading } = useLive<SeriesAnswer>("series", parameters);
  const [alone, setAlone] = useState<string | undefined>(undefined);

  const plot = useMemo(() => value && plotOf(value, measure), [value, measure]);
  const drawn = useMemo(() => {
    const lines = plot?.lines.filter(({ label }) => label === alone);
    return plot && lines?.length ? { ...plot, lines } : plot;
  }, [plot, alone]);

  const labels = [...new Set([...metric.labels, ...by])];
  const [measures, chosen] = isGauge ? [COMBINATIONS, combine || "mean"] : [plot?.measures ?? [], plot?.measure];
  return (
    <div class="detail">
      <header>
        <h2>{name}</h2>
        <p class="quiet">
          {type}
          {unit && ` in ${unit}`} · <StreamNames names={streams} />
          {value && `· steps of ${spanOf(value.step)}`} {value?.partial && <Partial />}
        </p>
      </header>
      <div class="settings">
        {labels.length > 0 && (
          <div class="inline">
            <small>By</small>
            <Choices
              name="Group by"
              choices={labels.map((label) => ({ label, to: { by: toggled(by, label) }, chosen: by.includes(label) }))}
            />
          </div>
        )}
        {measures.length > 1 && (
          <div class="inline">
            <small>Show</small>
            <Choices
              name="Measure"
              choices={measures.map((measure) => ({ label: measure, to: { measure }, chosen: measure === chosen }))}
            />
          </div>
        )}
      </div>
      {error && <p class="fault" role="alert">{error}</p>}
      {value && plot && drawn && (
        <div aria-busy={loading}>
          <MetricChart metric={metric} answer={value} plot={drawn} />
          <Legend
            plot={plot}
            unit={type === "counter" ? unit : ""}
            alone={alone}
            onChoose={(label) => setAlone(label === alone ? undefined : label)}
          />
          {value.groups > value.series.length && (
            <p class="footnote">
              The largest {value.series.length} of {value.groups} series. A query such as <code>labels.{by[0]}:=…</code>
              {" "}
              picks others.
            </p>
          )}
          <Omissions {...value} />
        </div>
      )}
    </div>
  );
}

interface LegendProps {
  plot: MetricPlot;
  /** Of the totals. */
  unit: string;
  alone: string | undefined;
  onChoose(label: string): void;
}

function Legend({ plot: { lines, textOf }, unit, alone, onChoose }: LegendProps): VNode {
  const hasTotals = lines.some(({ total }) => total !== undefined);

  function row({ label, colour, values, total }: MetricLine): VNode {
    const known = values.filter((value) => value !== null);
    const text = (figure: number): string => known.length > 0 ? textOf(figure) : "–";
    return (
      <tr key={colour}>
        <td class="wide">
          <button
            type="button"
            class="inline"
            data-step
            title="Draw only this line"
            aria-pressed={label === alone}
            onClick={() => onChoose(label)}
          >
            <i class="dot" style={colourStyle(colour)} />
            <code>{label}</code>
          </button>
        </td>
        <td class="number">{text(known.at(-1)!)}</td>
        <td class="number roomy">{text(Math.min(...known))}</td>
        <td class="number">{text(Math.max(...known))}</td>
        {hasTotals && <td class="number">{figureText(total ?? 0, unit)}</td>}
      </tr>
    );
  }

  return (
    <table class="sheet-table legend">
      <thead>
        <tr>
          <th>Series</th>
          <th class="number">Latest</th>
          <th class="number roomy">Lowest</th>
          <th class="number">Highest</th>
          {hasTotals && <th class="number">Total</th>}
        </tr>
      </thead>
      <tbody>{lines.map(row)}</tbody>
    </table>
  );
}
