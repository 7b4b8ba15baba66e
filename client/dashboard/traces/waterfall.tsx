import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { DASHBOARD_TRACE_LINES, DASHBOARD_TRACE_SPANS } from "../../protocol/limits_views.ts";
import { Board } from "../board/board.tsx";
import { Moment } from "../board/parts.tsx";
import { useLiveVersion } from "../board/use_live.ts";
import { gridOf } from "../chart/geometry.ts";
import type { Line } from "../feed/line.ts";
import { search } from "../hub/search.ts";
import { useAnswer } from "../hub/use_answer.ts";
import { valueTerm } from "../query/terms.ts";
import { address } from "../state/address.ts";
import { durationText } from "../ui/figures.ts";
import { counted } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { Link } from "../ui/link.tsx";
import { SpanRow } from "./span_row.tsx";
import { shownRows, type Trace, traceOf } from "./trace_rows.ts";

interface Found extends Trace {
  lines: Line[];
  partial: boolean;
  cut: boolean;
}

/** One trace, from all streams and all time: its spans as bars, and under each the lines logged inside it. */
export function Waterfall({ trace }: { trace: string }): VNode {
  const answer = useAnswer(trace, (signal, timeout) => findTrace(trace, timeout, signal), {
    version: useLiveVersion(true),
  });
  const found = answer.value;
  const inLogs = { view: "", query: valueTerm("trace_id", trace), streams: [], since: "", until: "" };
  const tools = (
    <Link class="tool" to={inLogs} title="Show in the logs">
      <Icon name="context" />
      <span class="label">Show in the logs</span>
    </Link>
  );

  return (
    <Board answer={answer} standsAlone back={{ label: "Traces", to: { trace: "" } }} tools={tools} lines={found?.lines}>
      {found && found.roots.length > 0 && <Rows trace={trace} found={found} />}
      {found?.roots.length === 0 && (
        <div class="empty">
          <h2>No such trace</h2>
          <p class="quiet">
            Nothing with the trace id <code>{trace}</code> was found. It will appear here if it arrives.
          </p>
        </div>
      )}
      {found?.cut && <p class="footnote">This is only the start of a long trace. The logs have all of it.</p>}
    </Board>
  );
}

async function findTrace(trace: string, timeout: string, signal: AbortSignal): Promise<Found> {
  const q = valueTerm("trace_id", trace);
  const pages = await Promise.all([
    search({ q: `${q} _kind:=span`, order: "asc", limit: DASHBOARD_TRACE_SPANS, timeout }, signal),
    search({ q: `${q} -_kind:=span`, order: "asc", limit: DASHBOARD_TRACE_LINES, timeout }, signal),
  ]);
  const lines = pages.flatMap(({ lines }) => lines);
  return {
    ...traceOf(lines, pages.flatMap(({ wholes }) => wholes)),
    lines,
    partial: pages.some(({ partial }) => partial),
    cut: pages.some(({ next, partial }) => next && !partial),
  };
}

function Rows({ trace, found }: { trace: string; found: Found }): VNode {
  const { roots, duration, spans, errors, lines } = found;
  const [folded, setFolded] = useState<ReadonlySet<string>>(new Set());
  const rows = useMemo(() => shownRows(roots, folded), [roots, folded]);
  const head = roots.find(({ span }) => span) ?? roots[0];
  const { at } = address.value;
  const onFold = (key: string): void => setFolded((folded) => folded.symmetricDifference(new Set([key])));

  return (
    <div class="detail waterfall">
      <header>
        <h2 data-level="error">
          {head.span?.name ?? "Lines without spans"}{" "}
          {errors > 0 && <span class="badge">{counted(errors, "error")}</span>}
        </h2>
        <p class="quiet">
          <Moment time={head.line.time} /> · {durationText(duration)} · {counted(spans, "span")} ·{" "}
          {counted(lines.length - spans, "line")} · <code>{trace}</code>
        </p>
      </header>
      <div class="ruler" aria-hidden="true">
        <div class="ticks">
          {gridOf([[0, duration]]).filter((time) => time < 0.9 * duration).map((time) => (
            <span key={time} style={{ left: `${time / duration * 100}%` }}>{durationText(time)}</span>
          ))}
        </div>
      </div>
      <ul>
        {rows.map((row) => (
          <SpanRow
            key={row.line.key}
            row={row}
            duration={duration}
            chosen={row.line.key === at}
            folded={folded.has(row.line.key)}
            onFold={onFold}
          />
        ))}
      </ul>
    </div>
  );
}
