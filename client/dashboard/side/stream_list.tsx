import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { matchesStream } from "../../protocol/stream_name.ts";
import { address, toggleStream } from "../state/address.ts";
import { type StreamInfo, streams } from "../state/streams.ts";
import { ago, rateOf } from "../ui/format.ts";
import { Link } from "../ui/link.tsx";
import { streamHue } from "../ui/stream_hue.ts";

/** With more streams than this, a box finds them by name. */
const FEW_STREAMS = 12;
const MOST_LISTED = 200;

export function StreamList(): VNode {
  const chosen = address.value.streams;
  const known = streams.value ?? [];
  const [wanted, setWanted] = useState("");

  // Patterns, and streams that have no lines yet, are listed while they are chosen, so that they can be let go.
  const others = chosen.filter((name) => !known.some((stream) => stream.name === name))
    .map((name): StreamInfo => ({ name, lastSeen: null, bytesPerSecond: 0 }));
  const found = known.filter(({ name }) => chosen.includes(name) || matchesStream(`*${wanted.toLowerCase()}*`, name));

  return (
    <nav aria-label="Streams">
      <header>
        <h2>Streams</h2>
        {chosen.length > 0 && <Link to={{ streams: [] }}>Show all</Link>}
      </header>
      {known.length > FEW_STREAMS && (
        <input
          type="search"
          aria-label="Find a stream"
          placeholder="Find a stream"
          onInput={(event) => setWanted(event.currentTarget.value)}
        />
      )}
      <ul class="streams">
        {[...others, ...found.slice(0, MOST_LISTED)].map((stream) => (
          <StreamItem key={stream.name} stream={stream} chosen={chosen.includes(stream.name)} />
        ))}
      </ul>
      {found.length > MOST_LISTED && <p class="note">and {found.length - MOST_LISTED} more</p>}
      {streams.value?.length === 0 && others.length === 0 && <p class="note">None yet</p>}
    </nav>
  );
}

function StreamItem({ stream, chosen }: { stream: StreamInfo; chosen: boolean }): VNode {
  const { name, lastSeen, bytesPerSecond } = stream;
  return (
    <li style={streamHue(name)} data-chosen={chosen}>
      <input type="checkbox" aria-label={`Include ${name}`} checked={chosen} onChange={() => toggleStream(name)} />
      <Link to={{ streams: [name] }} title={name}>{name}</Link>
      <small class="rate">{bytesPerSecond > 0 && rateOf(bytesPerSecond)}</small>
      <small class="seen" title={lastSeen ? `Last written at ${lastSeen}` : undefined}>
        {lastSeen && ago(lastSeen).replace(" ago", "")}
      </small>
    </li>
  );
}
