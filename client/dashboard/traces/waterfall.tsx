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
import { queryMarker } from "../record/highlights.ts";
import { richText } from "../record/rich_text.tsx";
import { rowContentOf } from "../record/row_content.ts";
import { address, openRecord } from "../state/address.ts";
import { between } from "../ui/between.ts";
import { durationText } from "../ui/figures.ts";
import { counted } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { Link } from "../ui/link.tsx";
import { streamHue } from "../ui/stream_hue.ts";
import { shownRows, type Trace, traceOf, type TraceRow } from "./trace_rows.ts";

/** Deeper spans are indented no further, or their names would have no room. */
const DEEPEST_INDENT = 12;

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
  const shareOf = (time: number): number => Math.min(1, Math.max(0, time / duration || 0));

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
            <span key={time} style={{ left: `${shareOf(time) * 100}%` }}>{durationText(time)}</span>
          ))}
        </div>
      </div>
      <ul>
        {rows.map((row) => {
          const { line: { key, level, stream }, span, depth, children } = row;
          return (
            <li
              key={key}
              class={span ? "span" : "said"}
              data-level={span?.failed ? "error" : level}
              aria-current={key === address.value.at || undefined}
              style={{ ...streamHue(stream), "--depth": Math.min(depth, DEEPEST_INDENT) }}
            >
              {children.length > 0 && (
                <button
                  type="button"
                  class="twist"
                  aria-label={`Inside ${span!.name}`}
                  aria-expanded={!folded.has(key)}
                  onClick={() => setFolded(folded.symmetricDifference(new Set([key])))}
                >
                  <Icon name="chevron" />
                </button>
              )}
              <button type="button" class="record" data-step onClick={() => openRecord(key)}>
                {span ? <SpanBar row={row} shareOf={shareOf} /> : <Said row={row} />}
              </button>
            </li>
          );
        })}
      </ul>
    </div>
  );
}

function SpanBar(
  { row: { line, start, span, children }, shareOf }: { row: TraceRow; shareOf(time: number): number },
): VNode {
  const { name, duration, failed } = span!;
  return (
    <>
      <span class="what" title={name}>
        <span class="name">{name}</span> {failed && <span class="badge">failed</span>}{" "}
        <small class="stream">{line.stream}</small>
      </span>
      <span class="took">{durationText(duration)}</span>
      <span class="track">
        <i class="bar" style={between(shareOf(start), shareOf(start + duration))} />
        {children.map(({ span, line, start }) =>
          !span && <i key={line.key} class="pin" data-level={line.level} style={{ left: `${shareOf(start) * 100}%` }} />
        )}
      </span>
    </>
  );
}

function Said({ row: { line, start } }: { row: TraceRow }): VNode {
  const { kind, message } = useMemo(() => rowContentOf(line), [line.key]);
  return (
    <span class="what">
      <span class="level">{kind ?? line.level}</span>{" "}
      <span class="message">{richText("msg", message, queryMarker.value)}</span> <small>at {durationText(start)}</small>
    </span>
  );
}
