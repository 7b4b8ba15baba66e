import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { queryMarker } from "../record/highlights.ts";
import { richText } from "../record/rich_text.tsx";
import { rowContentOf } from "../record/row_content.ts";
import { openRecord } from "../state/address.ts";
import { between } from "../ui/between.ts";
import { durationText } from "../ui/figures.ts";
import { Icon } from "../ui/icon.tsx";
import { streamHue } from "../ui/stream_hue.ts";
import type { TraceRow } from "./trace_rows.ts";

/** Deeper spans are indented no further, or their names would have no room. */
const DEEPEST_INDENT = 12;

interface SpanRowProps {
  row: TraceRow;
  /** Of the whole trace. */
  duration: number;
  chosen: boolean;
  folded: boolean;
  onFold(key: string): void;
}

/** A span or one of its lines. There may be thousands, so one is drawn again only if it has changed. */
export function SpanRow(props: SpanRowProps): VNode {
  const { row: { start, depth, children }, duration, chosen, folded } = props;
  return useMemo(() => drawRow(props), [start, depth, children.length, duration, chosen, folded]);
}

function drawRow({ row, duration, chosen, folded, onFold }: SpanRowProps): VNode {
  const { line: { key, level, stream }, span, depth, children } = row;
  const shareOf = (time: number): number => Math.min(1, Math.max(0, time / duration || 0));
  return (
    <li
      class={span ? "span" : "said"}
      data-level={span?.failed ? "error" : level}
      aria-current={chosen || undefined}
      style={{ ...streamHue(stream), "--depth": Math.min(depth, DEEPEST_INDENT) }}
    >
      {children.length > 0 && (
        <button
          type="button"
          class="twist"
          aria-label={`Inside ${span!.name}`}
          aria-expanded={!folded}
          onClick={() => onFold(key)}
        >
          <Icon name="chevron" />
        </button>
      )}
      <button type="button" class="record" data-step onClick={() => openRecord(key)}>
        {span ? <SpanBar row={row} shareOf={shareOf} /> : <Said row={row} />}
      </button>
    </li>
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
