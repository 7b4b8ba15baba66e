import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useReducer, useRef } from "preact/hooks";
import type { Line } from "../feed/line.ts";
import { queryMarker, ruleColourOf } from "../record/highlights.ts";
import { address } from "../state/address.ts";
import { copyRows } from "./copy_rows.ts";
import { BottomEdge, ListFault, ResumePill, TopEdge } from "./list_edges.tsx";
import { ListHeader } from "./list_header.tsx";
import { NoLines } from "./no_lines.tsx";
import { type Look, Row } from "./row.tsx";
import type { Session } from "./session.ts";
import { Viewport } from "./viewport.ts";

/** The next page is asked for when its edge is this near. */
const SCREENS_AHEAD = 3;
const REDRAW_MARGIN_PIXELS = 120;
const NO_LINES: readonly Line[] = [];

/** Draws the rows in view. Scrolling up, or touching a row, pauses the feed. */
export function LineList({ session, onRestart }: { session: Session; onRestart(): void }): VNode {
  const { feed } = session;
  const { columns, wrap, utc, at } = address.value;
  const [marker, colourOf] = [queryMarker.value, ruleColourOf.value];
  const look = useMemo((): Look => ({ columns, utc, marker, colourOf }), [String(columns), utc, marker, colourOf]);
  const viewport = useMemo(() => new Viewport(), []);
  const [, redraw] = useReducer((count: number, _: void) => count + 1, 0);
  const lines = session.isUnused.value ? NO_LINES : feed.lines.value;
  const plan = viewport.plan(lines, feed.following.value, feed.target.value);

  useLayoutEffect(() => viewport.forgetHeights(), [wrap]);
  useLayoutEffect(() => {
    viewport.settle(lines, plan);
    if (plan.leftEnd) feed.pause();
    if (lines === feed.lines.peek() && lines[plan.anchor?.index ?? -1]?.key === feed.target.peek()?.key) {
      feed.target.value = undefined;
    }
    lookAround(0);
  });
  useListEvents(viewport, session, redraw);

  function lookAround(margin: number): void {
    if (!viewport.covers(margin)) redraw();
    session.visible.value = viewport.visible;
    // After the effects of the view around it, which may move the window somewhere else.
    queueMicrotask(() => {
      if (feed.lines.peek() !== lines) return;
      if (viewport.screensAbove < SCREENS_AHEAD) feed.loadOlder();
      if (viewport.screensBelow < SCREENS_AHEAD) feed.loadNewer();
    });
  }

  function onScroll(): void {
    const movement = viewport.takeMovement();
    if (movement === 0 || lines.length === 0) return;
    if (movement < 0 && !viewport.isAtEnd) feed.pause();
    if (movement > 0 && viewport.isAtEnd) session.reachEnd();
    lookAround(REDRAW_MARGIN_PIXELS);
  }

  // In a burst the list moves between any two scroll events, and at its end it does not scroll at all.
  function onWheel({ deltaY, ctrlKey }: WheelEvent): void {
    if (ctrlKey || lines.length === 0) return;
    if (deltaY < 0 && viewport.scroller!.scrollTop > 0) feed.pause();
    if (deltaY > 0 && viewport.isAtEnd) session.reachEnd();
  }

  return (
    <section class="list" data-wrap={wrap} aria-label="Lines">
      <ListFault feed={feed} onRestart={onRestart} />
      {lines.length > 0 && <ListHeader />}
      <div
        class="rows"
        role="log"
        aria-live="off"
        aria-label="Lines"
        tabIndex={0}
        aria-busy={feed.jump.busy.value}
        data-home
        ref={(element) => void (viewport.scroller = element ?? viewport.scroller)}
        onScroll={onScroll}
        onWheel={onWheel}
        onCopy={copyRows}
      >
        {lines.length > 0 ? <TopEdge feed={feed} /> : <NoLines feed={feed} />}
        <div class="sheet" ref={(element) => void (viewport.sheet = element ?? viewport.sheet)}>
          {lines.slice(plan.start, plan.end).map((line) => (
            <Row
              key={line.key}
              line={line}
              look={look}
              session={session}
              chosen={line.key === at}
              unfolded={session.unfolded.value.has(line.key)}
            />
          ))}
        </div>
        {lines.length > 0 && <BottomEdge feed={feed} />}
      </div>
      <ResumePill session={session} />
    </section>
  );
}

function useListEvents(viewport: Viewport, session: Session, redraw: () => void): void {
  const latest = useRef(session);
  latest.current = session;

  useEffect(() => {
    const scroller = viewport.scroller!;
    if (document.activeElement === document.body) scroller.focus();

    const sizes = new ResizeObserver(() => redraw());
    sizes.observe(scroller);
    document.fonts.ready.then(() => scroller.isConnected && redraw());

    function pauseIfSelecting(): void {
      const selection = getSelection();
      if (selection && !selection.isCollapsed && viewport.sheet!.contains(selection.anchorNode)) {
        latest.current.feed.pause();
      }
    }
    document.addEventListener("selectionchange", pauseIfSelecting);
    return () => {
      sizes.disconnect();
      document.removeEventListener("selectionchange", pauseIfSelecting);
    };
  }, []);
}
