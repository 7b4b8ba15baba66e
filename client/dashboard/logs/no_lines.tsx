import type { VNode } from "preact";
import { isStreamName } from "../../protocol/stream_name.ts";
import type { Feed } from "../feed/feed.ts";
import { search } from "../hub/search.ts";
import { useAnswer } from "../hub/use_answer.ts";
import { substringForm } from "../query/terms.ts";
import { address } from "../state/address.ts";
import { missingShards } from "../state/missing_shards.ts";
import { streams } from "../state/streams.ts";
import { Link } from "../ui/link.tsx";
import { FirstLine } from "./first_line.tsx";
import { faultOf } from "./list_edges.tsx";

/** Stands in for a list without lines, and offers a way on. */
export function NoLines({ feed }: { feed: Feed }): VNode | null {
  const { q, since, until, stream } = feed.selection;
  if (faultOf(feed) !== undefined) return null;
  if (feed.above.value === "more" && feed.lines.value.length === 0) {
    const isAway = feed.link.value.state === "reconnecting";
    return <p class="edge waiting">{isAway ? "Waiting for the hub…" : q ? "Searching…" : "Loading…"}</p>;
  }
  if (q || since || until || feed.above.value === "partial") return <NoMatches feed={feed} />;
  return (
    <>
      {feed.selection.telemetry === "hide" && <OnlyTelemetry stream={stream} />}
      <FirstLine stream={isStreamName(stream) ? stream : "app"} />
    </>
  );
}

/** Someone who has sent metrics or spans, and no line, must not think that they were lost. */
function OnlyTelemetry({ stream }: { stream: string }): VNode | null {
  const { value, loading } = useAnswer(
    stream,
    (signal, timeout) => search({ stream, telemetry: "only", limit: 1, timeout }, signal),
    { version: () => streams.peek()?.length },
  );
  if (loading || !value?.lines.length) return null;
  return (
    <p class="edge">
      Metrics, spans or watched values have arrived. They have views of their own, or you can{" "}
      <Link to={{ telemetry: true }}>list them here</Link>.
    </p>
  );
}

function NoMatches({ feed }: { feed: Feed }): VNode {
  const { query, since, until, streams: chosen } = address.value;
  const wider = substringForm(query);
  const parameters = { ...feed.selection, q: wider, limit: 1 };
  const { value, loading } = useAnswer(
    wider && JSON.stringify(parameters),
    (signal, timeout) => search({ ...parameters, timeout }, signal),
  );
  const isLate = feed.above.value === "partial" && missingShards.value.length === 0;
  const isHopeless = !loading && value?.lines.length === 0 && !value.partial;

  return (
    <div class="empty">
      <h2>{isLate ? "Nothing was found in time" : "No lines match"}</h2>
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
        {chosen.length > 0 && <Link class="button" to={{ streams: [] }}>Search all streams</Link>}
        {query && <Link class="button" to={{ query: "" }}>Clear the query</Link>}
      </p>
    </div>
  );
}
