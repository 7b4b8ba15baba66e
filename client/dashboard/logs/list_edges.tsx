// What the list says about what lies beyond its rows.
import type { VNode } from "preact";
import type { Feed } from "../feed/feed.ts";
import { amend } from "../state/address.ts";
import { missingShards } from "../state/missing_shards.ts";
import { counted } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import type { Session } from "./session.ts";

function partialText(): string {
  return missingShards.value.length > 0
    ? "A part of the cluster did not answer, so lines may be missing."
    : "The search ran out of time, so lines may be missing. Narrow the range or the streams.";
}

export function TopEdge({ feed }: { feed: Feed }): VNode {
  const { q, since } = feed.selection;
  const start = since ? "The start of this range" : q ? "No earlier matches" : "The start of history";
  return <p class="edge">{{ more: "Loading earlier lines…", end: start, partial: partialText() }[feed.above.value]}</p>;
}

export function BottomEdge({ feed }: { feed: Feed }): VNode {
  const end = feed.isLive ? "" : "The end of this range";
  return (
    <p class="edge" data-pill={feed.isLive && !feed.following.value}>
      {{ more: "Loading later lines…", end, partial: partialText() }[feed.below.value]}
    </p>
  );
}

export function ResumePill({ session: { feed, goLive } }: { session: Session }): VNode | null {
  const unread = feed.unread.value;
  if (feed.following.value || !feed.isLive) return null;
  return (
    <button type="button" class="resume" onClick={goLive}>
      <Icon name="down" />
      {unread > 0 && <strong>{counted(unread, "new line")}</strong>}
      Back to live
    </button>
  );
}

export function faultOf(feed: Feed): string | undefined {
  const { state, reason } = feed.link.value;
  if (state === "stopped") return reason;
  return feed.jump.refusal.value ?? feed.older.refusal.value ?? feed.newer.refusal.value;
}

export function ListFault({ feed, onRestart }: { feed: Feed; onRestart(): void }): VNode | null {
  const fault = faultOf(feed);
  if (fault === undefined) return null;

  function startAgain(): void {
    amend({ at: "", open: false });
    onRestart();
  }
  return (
    <div class="banner" role="alert">
      <p>{fault}</p>
      <button type="button" class="button" onClick={startAgain}>Start again</button>
    </div>
  );
}
