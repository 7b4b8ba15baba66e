import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../../protocol/user_error.ts";
import { search } from "../hub/search.ts";
import { selectionOf } from "../hub/selection.ts";
import { address, go } from "../state/address.ts";
import { clockOf, dayOf, isoOf } from "../ui/format.ts";
import { Menu } from "../ui/menu.tsx";

const PRESETS = [
  { label: "Last 5 minutes", since: "5m", until: "" },
  { label: "Last 15 minutes", since: "15m", until: "" },
  { label: "Last hour", since: "1h", until: "" },
  { label: "Last 6 hours", since: "6h", until: "" },
  { label: "Last 24 hours", since: "24h", until: "" },
  { label: "Last 7 days", since: "7d", until: "" },
  { label: "Today", since: "today", until: "" },
  { label: "Yesterday", since: "yesterday", until: "today" },
  { label: "All time", since: "", until: "" },
];

export function TimeRange(): VNode {
  const { since, until, utc } = address.value;
  return (
    <Menu icon="clock" name="Time range" label={rangeLabel(since, until, utc)} class="time-range">
      {(close) => (
        <>
          <div class="presets">
            {PRESETS.map(({ label, ...range }) => (
              <button
                key={label}
                type="button"
                class="item"
                aria-pressed={range.since === since && range.until === until}
                onClick={() => (go(range), close())}
              >
                {label}
              </button>
            ))}
          </div>
          <OwnRange onApplied={close} />
        </>
      )}
    </Menu>
  );
}

export function rangeLabel(since: string, until: string, utc: boolean): string {
  const preset = PRESETS.find((range) => range.since === since && range.until === until);
  if (preset) return preset.label;

  const [from, to] = [since, until].map((bound) => {
    const time = instantOf(bound);
    return time === undefined ? bound : `${dayOf(time, utc)} ${clockOf(time, utc).slice(0, 8)}`;
  });
  if (!until) return /^[\d.]+ ?[a-z]+$/.test(since) ? `Last ${since}` : `Since ${from}`;
  if (!since) return `Until ${to}`;
  const isOneDay = instantOf(since) !== undefined && from.slice(0, -8) === to.slice(0, -8);
  return `${from} – ${isOneDay ? to.slice(-8) : to}`;
}

function OwnRange({ onApplied }: { onApplied(): void }): VNode {
  const { since, until, utc } = address.value;
  const [fault, setFault] = useState("");
  const editable = (bound: string): string => {
    const time = instantOf(bound);
    return time === undefined ? bound : isoOf(time, utc).replace("T", " ").replace(/\.000$/, "");
  };

  async function apply(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    const form = new FormData(event.target as HTMLFormElement);
    const [since, until] = ["since", "until"].map((name) => String(form.get(name)).trim());
    const range = { since, until: until === "now" ? "" : until };
    try {
      // The hub is the judge of what a time is.
      await search({ ...selectionOf({ ...address.peek(), ...range, query: "" }), limit: 1, timeout: "50ms" });
      go(range);
      onApplied();
    } catch (error) {
      setFault(messageOf(error));
    }
  }

  return (
    <form class="stack" onSubmit={apply}>
      <label>
        From <input name="since" defaultValue={editable(since)} placeholder="the start" autocomplete="off" />
      </label>
      <label>
        To <input name="until" defaultValue={editable(until)} placeholder="now, and live" autocomplete="off" />
      </label>
      {fault
        ? <p class="fault" role="alert">{fault}</p>
        : <p class="quiet">Such as 90m, yesterday or 2026-12-21 09:30, in {utc ? "UTC" : "local time"}.</p>}
      <button type="submit" class="button primary">Apply</button>
    </form>
  );
}

function instantOf(bound: string): number | undefined {
  const time = /^\d{4}-.*Z$/.test(bound) ? Date.parse(bound) : NaN;
  return Number.isNaN(time) ? undefined : time;
}
