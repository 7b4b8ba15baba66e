import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { Feed } from "./feed.ts";
import type { Row } from "./row.ts";

const AT_END_PIXELS = 24;

const CLOCK = new Intl.DateTimeFormat("en-GB", {
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  fractionalSecondDigits: 3,
});

/** Follows the newest row. Scrolling up pauses the feed, and coming back to the end resumes it. */
export function RowList({ feed }: { feed: Feed }): VNode {
  const list = useRef<HTMLDivElement>(null);
  const lastTop = useRef(0);
  const rows = feed.rows.value;
  const paused = feed.paused.value;

  useLayoutEffect(() => {
    if (paused) return;
    const showEnd = (): void => {
      list.current!.scrollTop = list.current!.scrollHeight;
      lastTop.current = list.current!.scrollTop;
    };
    showEnd();
    addEventListener("resize", showEnd);
    return () => removeEventListener("resize", showEnd);
  }, [rows, paused]);

  const onScroll = (): void => {
    const { scrollTop, scrollHeight, clientHeight } = list.current!;
    if (scrollHeight - scrollTop - clientHeight <= AT_END_PIXELS) feed.setPaused(false);
    else if (scrollTop < lastTop.current) feed.setPaused(true);
    lastTop.current = scrollTop;
  };

  return (
    <>
      <div class="rows" role="log" aria-live="off" aria-label="Lines" tabIndex={0} ref={list} onScroll={onScroll}>
        {rows.map((row) => <RowView key={row.key} row={row} />)}
      </div>
      {paused && <button type="button" class="resume" onClick={() => feed.setPaused(false)}>Back to live ↓</button>}
    </>
  );
}

function RowView({ row }: { row: Row }): VNode {
  return useMemo(() => (
    <div class="row" data-level={row.level} data-kind={row.kind}>
      <time dateTime={row.time} title={row.time}>{clockTime(row.time)}</time>
      <span class="level">{row.kind ?? row.level}</span>
      <span class="stream" title={row.stream}>{row.stream}</span>
      <span class="text">
        <span class="message">{row.message}</span>
        {row.fields.map(([name, value]) => (
          <span class="field" key={name}>
            {" "}
            <span class="name">{name}=</span>
            {value}
          </span>
        ))}
      </span>
    </div>
  ), [row]);
}

function clockTime(time: string): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? "" : CLOCK.format(date);
}
