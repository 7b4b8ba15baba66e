import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { MAX_LISTED_TRACES } from "../../protocol/limits_views.ts";
import type { TraceInfo, TracesAnswer } from "../../protocol/telemetry_answers.ts";
import { Board } from "../board/board.tsx";
import { Choices, Meter, Moment, Nothing, Omissions, StreamNames } from "../board/parts.tsx";
import { held, useLive } from "../board/use_live.ts";
import { acrossStreams } from "../hub/selection.ts";
import { address } from "../state/address.ts";
import { durationText } from "../ui/figures.ts";
import { counted } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { Link } from "../ui/link.tsx";
import { SPAN_EXAMPLE } from "./example.ts";
import { Waterfall } from "./waterfall.tsx";

const TRACES_AT_FIRST = 100;

export function TracesView(): VNode {
  const { trace } = address.value;
  return trace ? <Waterfall key={trace} trace={trace} /> : <TraceList />;
}

function TraceList(): VNode {
  const { name, order, status } = address.value;
  const [limit, setLimit] = useState(TRACES_AT_FIRST);
  const answer = useLive<TracesAnswer>("traces", { ...acrossStreams(address.value), name, order, status, limit });
  const { traces, cut = false } = answer.value ?? {};
  const hasMore = cut && limit < MAX_LISTED_TRACES;

  const tools = (
    <div class="settings">
      {name && (
        <Link class="tool chip" to={{ name: "" }} title="Show traces with any span">
          <code>{name}</code>
          <Icon name="close" />
        </Link>
      )}
      <Choices
        name="Order"
        choices={[{ label: "Newest", to: { order: "" }, chosen: order !== "slowest" }, {
          label: "Slowest",
          to: { order: "slowest" },
          chosen: order === "slowest",
        }]}
      />
      <Choices
        name="Status"
        choices={[{ label: "Failed", to: { status: status ? "" : "error" }, chosen: status !== "" }]}
      />
    </div>
  );

  return (
    <Board
      answer={answer}
      tools={tools}
      summary={traces && `${cut ? `The ${order || "newest"} ` : ""}${counted(traces.length, "trace")}`}
    >
      {traces?.length === 0 && <Nothing things="traces" example={SPAN_EXAMPLE} />}
      {traces && traces.length > 0 && <TraceTable traces={traces} />}
      {hasMore
        ? <button type="button" class="more" onClick={() => setLimit(MAX_LISTED_TRACES)}>More traces</button>
        : <Omissions cut={cut} />}
    </Board>
  );
}

function TraceTable({ traces }: { traces: TraceInfo[] }): VNode {
  const longest = Math.max(...traces.map(({ duration_ms }) => duration_ms));
  const hold = (isHeld: boolean) => () => held.value = isHeld;
  useLayoutEffect(() => () => void (held.value = false), []);
  return (
    <table class="sheet-table traces">
      <thead>
        <tr>
          <th class="roomy">Started</th>
          <th>Trace</th>
          <th class="roomy">Streams</th>
          <th class="number">Spans</th>
          <th class="metered">Duration</th>
        </tr>
      </thead>
      <tbody
        onPointerMove={({ pointerType }) => held.value = pointerType === "mouse"}
        onPointerLeave={hold(false)}
        onFocusIn={hold(true)}
        onFocusOut={hold(false)}
      >
        {traces.map(({ trace_id: trace, name, time, streams, spans, errors, duration_ms }) => (
          <tr key={trace} data-step data-level={errors > 0 ? "error" : "info"}>
            <td class="roomy">
              <Moment time={time} />
            </td>
            <td class="wide">
              <Link class="whole-row" to={{ trace }}>{name}</Link>
              {errors > 0 && <span class="badge">{counted(errors, "error")}</span>}
              <div class="cramped">
                <Moment time={time} />
              </div>
            </td>
            <td class="roomy names">
              <StreamNames names={streams} />
            </td>
            <td class="number">{spans}</td>
            <td>
              <Meter share={duration_ms / longest}>{durationText(duration_ms)}</Meter>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
