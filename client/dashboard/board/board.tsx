import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Drawer } from "../drawer/drawer.tsx";
import type { Line } from "../feed/line.ts";
import type { Answer } from "../hub/use_answer.ts";
import { SideBar } from "../side/side_bar.tsx";
import { type Address, address, amend, go } from "../state/address.ts";
import { copyLink } from "../ui/copy_link.ts";
import { Icon, IconButton, ToolButton } from "../ui/icon.tsx";
import { Link } from "../ui/link.tsx";
import { Partial } from "../ui/partial.tsx";
import { useKeys } from "../ui/use_keys.ts";
import { held, paused } from "./use_live.ts";

interface BoardProps {
  /** The view's main question. Its state is shown in the toolbar. */
  answer: Answer<{ partial: boolean }>;
  summary?: ComponentChildren;
  tools?: ComponentChildren;
  /** The list that this is one item of. */
  back?: { label: string; to: Partial<Address> };
  /** It shows the same whatever the streams and the range. */
  standsAlone?: boolean;
  /** What the drawer can show without asking. */
  lines?: readonly Line[];
  children: ComponentChildren;
}

/** The frame of a telemetry view: streams, state, tools, keys and the drawer. `j` and `k` go to what has `data-step`. */
export function Board({ answer, summary, tools, back, standsAlone, lines, children }: BoardProps): VNode {
  const { utc, until, open } = address.value;
  const [showsSide, setShowsSide] = useState(false);
  const body = useRef<HTMLDivElement>(null);
  const isLive = standsAlone || until === "";

  useEffect(() => {
    if (document.activeElement === document.body) body.current!.focus();
    return () => void (paused.value = held.value = false);
  }, []);

  function step(direction: 1 | -1): void {
    const stops = [...body.current!.querySelectorAll<HTMLElement>("[data-step]")];
    const from = stops.findIndex((stop) => stop.contains(document.activeElement));
    const stop = stops[from < 0 ? 0 : from + direction];
    const control = stop?.querySelector<HTMLElement>("a") ?? stop;
    control?.focus();
    if (open) control?.click();
  }

  function letGo(): void {
    if (showsSide) setShowsSide(false);
    else if (open) amend({ at: "", open: false });
    else if (back) go(back.to);
    else body.current!.focus();
  }

  useKeys({ " ": togglePause, j: () => step(1), k: () => step(-1), y: copyLink, Escape: letGo });

  return (
    <div class={standsAlone ? "sided alone" : "sided"}>
      {!standsAlone && <SideBar shown={showsSide} onClose={() => setShowsSide(false)} />}
      <main>
        <div class="toolbar board-tools">
          {!standsAlone && (
            <span class="narrow-only">
              <IconButton icon="filter" name="Streams" onClick={() => setShowsSide(true)} />
            </span>
          )}
          {back && (
            <Link class="tool back" to={back.to}>
              <Icon name="back" />
              {back.label}
            </Link>
          )}
          <State isLive={isLive} answer={answer} />
          <p class="total">{!answer.loading && summary} {answer.value?.partial && <Partial />}</p>
          {tools}
          <ToolButton icon="globe" name="UTC" pressed={utc} onClick={() => amend({ utc: !utc })} />
        </div>
        <div class="panes">
          <div
            class="board"
            ref={body}
            role="group"
            aria-label="Results"
            tabIndex={0}
            aria-busy={answer.loading}
            data-home
          >
            {answer.error && <p class="banner" role="alert">{answer.error}</p>}
            {!answer.value && !answer.error && <p class="edge waiting">Loading…</p>}
            {children}
          </div>
          {open && <Drawer lines={lines} />}
        </div>
      </main>
    </div>
  );
}

function togglePause(): void {
  paused.value = !paused.peek();
}

function State({ isLive, answer: { error, retrying } }: { isLive: boolean; answer: Answer<unknown> }): VNode {
  const usual = !isLive ? "history" : paused.value || held.value ? "paused" : "live";
  const state = retrying ? "reconnecting" : error ? "stopped" : usual;
  return (
    <div class="status" data-state={state}>
      <p role="status">{state}</p>
      {isLive && (
        <IconButton
          icon={paused.value ? "play" : "pause"}
          name={paused.value ? "Resume" : "Pause"}
          onClick={togglePause}
        />
      )}
    </div>
  );
}
