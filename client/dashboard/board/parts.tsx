// Small things that the telemetry views have in common.
import type { ComponentChildren, VNode } from "preact";
import { type Address, address } from "../state/address.ts";
import { clockOf, counted, dayOf } from "../ui/format.ts";
import { Link } from "../ui/link.tsx";
import { streamHue } from "../ui/stream_hue.ts";

interface NothingProps {
  /** In the plural. */
  things: string;
  /** Code that would send one. */
  example: string;
}

/** Stands in for results, and offers a wider search. */
export function Nothing({ things, example }: NothingProps): VNode {
  const { query, streams, since, until, name, status } = address.value;
  const isNarrowed = query || since || until || name || status || streams.length > 0;
  return (
    <div class="empty">
      <h2>{isNarrowed ? `No ${things} match` : `No ${things} yet`}</h2>
      <p class="quiet">They appear here when a program sends them:</p>
      <div class="snippet">
        <pre>{example}</pre>
      </div>
      <p class="actions">
        {(since || until) && <Link class="button" to={{ since: "", until: "" }}>Search all time</Link>}
        {streams.length > 0 && <Link class="button" to={{ streams: [] }}>Search all streams</Link>}
        {query && <Link class="button" to={{ query: "" }}>Clear the query</Link>}
      </p>
    </div>
  );
}

/** Says what an answer has left out. */
export function Omissions({ cut, malformed = 0 }: { cut: boolean; malformed?: number }): VNode {
  return (
    <>
      {cut && <p class="footnote">There is more than one answer holds. Narrow the range, the streams or the query.</p>}
      {malformed > 0 && <p class="footnote">Left out as malformed: {counted(malformed, "record")}.</p>}
    </>
  );
}

export interface Choice {
  label: string;
  to: Partial<Address>;
  chosen: boolean;
}

/** A row of links, of which some are in force. */
export function Choices({ name, choices }: { name: string; choices: Choice[] }): VNode {
  return (
    <div class="segments" role="group" aria-label={name}>
      {choices.map(({ label, to, chosen }) => <Link key={label} to={to} current={chosen}>{label}</Link>)}
    </div>
  );
}

export function StreamNames({ names }: { names: readonly string[] }): VNode {
  return <>{names.map((name) => <span key={name} class="stream" style={streamHue(name)}>{`${name} `}</span>)}</>;
}

export function Moment({ time }: { time: string }): VNode {
  const { utc } = address.value;
  const instant = Date.parse(time);
  return (
    <time dateTime={time} title={time}>
      <span class="roomy">{`${dayOf(instant, utc)} `}</span>
      {clockOf(instant, utc)}
    </time>
  );
}

/** A figure, and beside it a bar of its share of the largest. */
export function Meter({ share, children }: { share: number; children: ComponentChildren }): VNode {
  return (
    <span class="meter">
      <span>{children}</span>
      <i style={{ "--share": `${Math.min(1, share || 0) * 100}%` }} />
    </span>
  );
}
