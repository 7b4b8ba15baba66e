import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { MetricInfo, MetricsAnswer, SeriesAnswer } from "../../protocol/telemetry_answers.ts";
import { Board } from "../board/board.tsx";
import { Nothing, Omissions } from "../board/parts.tsx";
import { useLive } from "../board/use_live.ts";
import { colourStyle } from "../chart/line_chart.tsx";
import { selectionOf } from "../hub/selection.ts";
import { address } from "../state/address.ts";
import { counted } from "../ui/format.ts";
import { Link } from "../ui/link.tsx";
import { Partial } from "../ui/partial.tsx";
import { plotOf } from "./measures.ts";
import { MetricChart } from "./metric_chart.tsx";
import { MetricDetail } from "./metric_detail.tsx";

/** Each chart is a search of its own, so the others are only named. */
const MOST_CHARTS = 12;
const CARD_STEPS = 75;

const EXAMPLE = `log.counter("orders").add(1, { plan: "pro" });
log.gauge("queue.depth").set(12);
log.histogram("latency", { unit: "ms" }).record(812);`;

export function MetricsView(): VNode {
  const { name, type } = address.value;
  const answer = useLive<MetricsAnswer>("metrics", selectionOf(address.value));
  const [wanted, setWanted] = useState("");
  const { value } = answer;
  const metrics = value?.metrics ?? [];

  if (name) {
    const metric = metrics.find((metric) => metric.name === name && (!type || metric.type === type));
    return (
      <Board key="one" answer={answer} back={{ label: "Metrics", to: { view: "metrics" } }}>
        {metric && <MetricDetail key={`${metric.type} ${name}`} metric={metric} />}
        {value && !metric && <Nothing things={`points of ${name}`} example={EXAMPLE} />}
      </Board>
    );
  }

  const found = metrics.filter(({ name }) => name.toLowerCase().includes(wanted.toLowerCase()));
  const linkTo = ({ name, type }: MetricInfo): VNode => {
    const isShared = metrics.some((other) => other.name === name && other.type !== type);
    return <Link to={{ name, type: isShared ? type : "" }}>{name}</Link>;
  };
  const finder = (
    <input
      type="search"
      class="finder"
      aria-label="Find a metric"
      placeholder="Find a metric"
      value={wanted}
      onInput={(event) => setWanted(event.currentTarget.value)}
    />
  );

  return (
    <Board
      key="all"
      answer={answer}
      summary={value && counted(found.length, "metric")}
      tools={metrics.length > 1 && finder}
    >
      {value && metrics.length === 0 && <Nothing things="metrics" example={EXAMPLE} />}
      <div class="metric-cards">
        {found.slice(0, MOST_CHARTS).map((metric) => (
          <MetricCard key={`${metric.type} ${metric.name}`} metric={metric} link={linkTo(metric)} />
        ))}
      </div>
      {found.length > MOST_CHARTS && (
        <ul class="other-metrics" aria-label="More metrics">
          {found.slice(MOST_CHARTS).map((metric) => (
            <li key={`${metric.type} ${metric.name}`} data-step>
              {linkTo(metric)} <small>{metric.type}</small>
            </li>
          ))}
        </ul>
      )}
      {value && <Omissions {...value} />}
    </Board>
  );
}

function MetricCard({ metric, link }: { metric: MetricInfo; link: VNode }): VNode {
  const { name, type } = metric;
  const { value, error } = useLive<SeriesAnswer>("series", {
    ...selectionOf(address.value),
    name,
    type,
    buckets: CARD_STEPS,
  });
  const plot = useMemo(() => value && plotOf(value, ""), [value]);
  return (
    <section class="metric-card">
      <header data-step>
        <h2>{link}</h2>
        <small>{type}</small>
        {value?.partial && <Partial />}
      </header>
      <p class="latest">
        {plot?.lines.map(({ label, colour, values }) => {
          const last = values.findLast((value) => value !== null);
          return last !== undefined && (
            <span key={label} style={colourStyle(colour)}>
              {plot.lines.length > 1 && (
                <>
                  <i class="dot" />
                  <small>{label}</small>
                </>
              )}
              {plot.textOf(last)}
            </span>
          );
        })}
      </p>
      {value && plot
        ? <MetricChart metric={metric} answer={value} plot={plot} />
        : <p class="line-chart fault">{error}</p>}
    </section>
  );
}
