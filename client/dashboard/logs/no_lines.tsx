import type { VNode } from "preact";
import { isStreamName } from "../../protocol/stream_name.ts";
import type { Feed } from "../feed/feed.ts";
import { search } from "../hub/search.ts";
import { useAnswer } from "../hub/use_answer.ts";
import { substringForm } from "../query/terms.ts";
import { address } from "../state/address.ts";
import { Link } from "../ui/link.tsx";
import { FirstLine } from "./first_line.tsx";
import { faultOf } from "./list_edges.tsx";

/** Stands in for a list without lines, and offers a way on. */
export function NoLines({ feed }: { feed: Feed }): VNode | null {
  const { q, since, until, stream } = feed.selection;
  if (faultOf(feed) !== undefined) return null;
  if (feed.above.value === "more") {
    const isAway = feed.link.value.state === "reconnecting";
    return <p class="edge waiting">{isAway ? "Waiting for the hub…" : q ? "Searching…" : "Loading…"}</p>;
  }
  if (!q && !since && !until) return <FirstLine stream={isStreamName(stream) ? stream : "app"} />;
  return <NoMatches feed={feed} />;
}

function NoMatches({ feed }: { feed: Feed }): VNode {
  const { query, since, until, streams } = address.value;
  const wider = substringForm(query);
  const parameters = { ...feed.selection, q: wider, limit: 1 };
  const { value, loading } = useAnswer(
    wider && JSON.stringify(parameters),
    (signal, timeout) => search({ ...parameters, timeout }, signal),
  );
  const isHopeless = !loading && value?.lines.length === 0 && !value.partial;

  return (
    <div class="empty">
      <h2>{feed.above.value === "partial" ? "Nothing was found in time" : "No lines match"}</h2>
      {wider && !isHopeless && (
        <p>
          Words match whole words. To look inside them, try{" "}
          <Link to={{ query: wider }}>
            <code>{wider}</code>
          </Link>
        </p>
      )}
      {feed.isLive && <p class="quiet">New lines that match will appear here.</p>}
      <p class="actions">
        {(since || until) && <Link class="button" to={{ since: "", until: "" }}>Search all time</Link>}
        {streams.length > 0 && <Link class="button" to={{ streams: [] }}>Search all streams</Link>}
        {query && <Link class="button" to={{ query: "" }}>Clear the query</Link>}
      </p>
    </div>
  );
}
