import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { withoutAnsi } from "../../parse/ansi.ts";
import type { Line } from "../feed/line.ts";
import type { Marker } from "../record/marks.ts";
import { richText } from "../record/rich_text.tsx";
import { type Field, inlineFields, rowContentOf } from "../record/row_content.ts";
import { openRecord } from "../state/address.ts";
import { clockOf, counted, dayOf } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { streamHue } from "../ui/stream_hue.ts";
import type { Session } from "./session.ts";

/** What all rows have in common. */
export interface Look {
  columns: readonly string[];
  utc: boolean;
  marker: Marker;
  colourOf(line: string): string | undefined;
}

interface RowProps {
  line: Line;
  look: Look;
  session: Session;
  chosen: boolean;
  unfolded: boolean;
}

/** A line is parsed here and nowhere sooner, so only lines that are drawn cost anything. */
export function Row(props: RowProps): VNode {
  const { line, look, session, chosen, unfolded } = props;
  return useMemo(() => drawRow(props), [line, look, session, chosen, unfolded]);
}

function drawRow({ line, look, session, chosen, unfolded }: RowProps): VNode {
  const { columns, utc, marker } = look;
  const content = rowContentOf(line);
  const { kind, message, fields, folded } = content;
  const time = Date.parse(line.time);

  function onClick({ target }: MouseEvent): void {
    if ((target as Element).closest(".fold")) session.toggleFold(line.key);
    else if (getSelection()?.isCollapsed !== false) openRecord(line.key);
  }

  return (
    <div
      class="row"
      data-level={line.level}
      data-kind={kind}
      data-rule={look.colourOf(line.text)}
      aria-current={chosen || undefined}
      onMouseDown={() => session.feed.pause()}
      onClick={onClick}
    >
      <time dateTime={line.time} title={line.time}>
        <span class="day">{`${dayOf(time, utc).slice(0, 6)} `}</span>
        {clockOf(time, utc)}
      </time>
      <span class="level">{kind ?? line.level}</span>
      <span class="stream" title={line.stream} style={streamHue(line.stream)}>{line.stream}</span>
      {columns.map((column) => {
        const text = fields.find(({ path }) => path === column)?.text ?? "";
        return <span class="cell" key={column} title={text}>{richText(column, text, marker)}</span>;
      })}
      <div class="body">
        <div class="text">
          {kind && <Icon name={kind} />}
          {folded.length > 0 && foldButton(folded, unfolded, marker)}
          <span class="message">{richText("msg", message, marker)}</span>
          {inlineFields(content, columns).map(({ path, text }) => (
            <span class="field" key={path}>
              {" "}
              <span class="name">{path}=</span>
              {richText(path, text, marker)}
            </span>
          ))}
          {line.abridged && kind !== "image" && <span class="abridged">… the drawer has the rest</span>}
        </div>
        {unfolded && folded.map(({ path, text }) => <pre class="trace" key={path}>{richText(path, text, marker)}</pre>)}
      </div>
    </div>
  );
}

function foldButton(folded: Field[], unfolded: boolean, marker: Marker): VNode {
  const count = folded.reduce((sum, { text }) => sum + text.trimEnd().split("\n").length, 0);
  const hidesMatch = folded.some(({ path, text }) => marker(path, withoutAnsi(text)).length > 0);
  return (
    <button type="button" class="fold" aria-expanded={unfolded} data-match={hidesMatch && !unfolded}>
      <Icon name="chevron" />
      {counted(count, "line")}
    </button>
  );
}
