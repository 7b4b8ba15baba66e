import type { ComponentChildren, VNode } from "preact";
import { formatSize } from "../../protocol/quantities.ts";
import { HUB_STREAM } from "../../protocol/stream_name.ts";
import { StreamNames } from "../board/parts.tsx";
import { getJson } from "../hub/request.ts";
import { every, useAnswer } from "../hub/use_answer.ts";
import { counted, spanOf } from "../ui/format.ts";
import { Link } from "../ui/link.tsx";
import type { HubStatus, Peer } from "./hub_status.ts";

const REFRESH_MS = 2000;

/** How the hub itself is doing. */
export function StatusView(): VNode {
  const { value, error } = useAnswer("status", (signal) => getJson<HubStatus>("status", {}, signal), {
    version: every(REFRESH_MS),
  });
  return (
    <main class="page hub-status" tabIndex={0} data-home>
      {error && <p class="banner" role="alert">{error} {value && "What follows is its last answer."}</p>}
      {!value && !error && <p class="edge waiting">Loading…</p>}
      {value && (
        <>
          <Vitals status={value} isStale={error !== undefined} />
          <Producers status={value} />
          <Viewers status={value} />
          <Refusals status={value} />
        </>
      )}
    </main>
  );
}

function Vitals({ status, isStale }: { status: HubStatus; isStale: boolean }): VNode {
  const {
    name,
    started,
    fault,
    disk: { free, total, floor },
    memory: { resident, inFlight },
    backlog,
    counts,
    viewers,
    cluster,
  } = status;
  const behind = viewers.filter(({ lag }) => lag > 0);
  return (
    <section>
      <header>
        <h2>{name}</h2>
        <Link to={{ view: "", query: "", streams: [HUB_STREAM] }}>The hub's own log</Link>
      </header>
      {fault && <p class="banner" role="alert">{fault.message}</p>}
      <dl class="vitals">
        <Vital
          name="Writes"
          figure={isStale ? "Unknown" : fault ? "Refused" : "Accepted"}
          state={fault || isStale ? "bad" : "good"}
        >
          Up for {ageOf(started)}, with {counted(counts.connections, "connection")}
        </Vital>
        {free === null || total === null
          ? <Vital name="Free disk" figure="Unknown">The hub can't measure it</Vital>
          : (
            <Vital
              name="Free disk"
              figure={formatSize(free)}
              share={1 - free / total}
              state={free < floor ? "bad" : undefined}
            >
              Of {formatSize(total)}. Writes stop at {formatSize(floor)}
            </Vital>
          )}
        <Vital name="Memory" figure={formatSize(resident)} share={inFlight.used / inFlight.size}>
          {formatSize(inFlight.used)} of {formatSize(inFlight.size)}{" "}
          in flight{inFlight.waiting > 0 && `, ${inFlight.waiting} waiting`}
        </Vital>
        <Vital name="Write backlog" figure={formatSize(backlog)}>Received, and not yet stored</Vital>
        <Vital name="Largest viewer lag" figure={formatSize(Math.max(0, ...behind.map(({ lag }) => lag)))}>
          {behind.length} of {counted(viewers.length, "viewer")} behind
        </Vital>
        {cluster && <Shards cluster={cluster} />}
      </dl>
    </section>
  );
}

function Shards({ cluster: { name, shards } }: Required<Pick<HubStatus, "cluster">>): VNode {
  const numbers = (some: typeof shards) => some.map(({ shard }) => shard).join(", ") || "none";
  const lacking = shards.filter(({ state }) => state !== "current");
  const figure = `${shards.length - lacking.length} of ${shards.length}`;
  return (
    <Vital name={`Shards of ${name} up to date`} figure={figure} state={lacking.length > 0 ? "bad" : undefined}>
      Held here: {numbers(shards.filter(({ held }) => held))}
      {lacking.length > 0 && `. Behind or out of reach: ${numbers(lacking)}`}
    </Vital>
  );
}

interface VitalProps {
  name: string;
  figure: string;
  state?: "good" | "bad";
  share?: number;
  children: ComponentChildren;
}

function Vital({ name, figure, state, share, children }: VitalProps): VNode {
  return (
    <div class="card" data-state={state}>
      <dt>{name}</dt>
      <dd>
        <strong>{figure}</strong>
        {children}
        {share !== undefined && (
          <span class="meter">
            <i style={{ "--share": `${share * 100}%` }} />
          </span>
        )}
      </dd>
    </div>
  );
}

function Producers({ status: { producers, counts } }: { status: HubStatus }): VNode {
  return (
    <Peers
      title="Producers"
      peers={producers}
      count={counts.producers}
      none="No producer has a WebSocket open. Senders over HTTP and syslog are not listed."
      heads={
        <>
          <th>Stream</th>
          <th class="wide-only">Id</th>
          <th class="number">Received</th>
          <th class="number wide-only">In flight</th>
        </>
      }
      cells={({ id, stream, received, inFlight }) => (
        <>
          <td class="wraps">
            <StreamNames names={stream ? [stream] : []} />
          </td>
          <td class="wide-only wraps">
            <code>{id}</code>
          </td>
          <td class="number">{formatSize(received)}</td>
          <td class="number wide-only">{formatSize(inFlight)}</td>
        </>
      )}
    />
  );
}

function Viewers({ status: { viewers, counts } }: { status: HubStatus }): VNode {
  return (
    <Peers
      title="Viewers"
      peers={viewers}
      count={counts.viewers}
      none="Nobody is following a stream."
      heads={
        <>
          <th>Streams</th>
          <th>Query</th>
          <th class="number">Lag</th>
        </>
      }
      cells={({ streams, query, lag }) => (
        <>
          <td class="wraps">{streams.join(", ")}</td>
          <td class="wraps">
            <code>{query}</code>
          </td>
          <td class="number">{lag > 0 ? formatSize(lag) : "None"}</td>
        </>
      )}
    />
  );
}

interface PeersProps<T> {
  title: string;
  peers: T[];
  /** How many there are, listed or not. */
  count: number;
  none: string;
  heads: VNode;
  cells(peer: T): VNode;
}

function Peers<T extends Peer>({ title, peers, count, none, heads, cells }: PeersProps<T>): VNode {
  const hasTokens = peers.some(({ token }) => token);
  return (
    <section aria-label={title}>
      <h2>
        {title} <small>{count}</small>
      </h2>
      <div class="card">
        {peers.length === 0 ? <p class="quiet">{none}</p> : (
          <table>
            <thead>
              <tr>
                <th>Address</th>
                {hasTokens && <th class="wide-only">Token</th>}
                {heads}
                <th class="number wide-only">Connected for</th>
              </tr>
            </thead>
            <tbody>
              {peers.map((peer, index) => (
                <tr key={index}>
                  <td class="wraps">{peer.address}</td>
                  {hasTokens && <td class="wide-only wraps">{peer.token}</td>}
                  {cells(peer)}
                  <td class="number wide-only">{ageOf(peer.connected)}</td>
                </tr>
              ))}
            </tbody>
          </table>
        )}
        {count > peers.length && <p class="quiet">and {count - peers.length} more</p>}
      </div>
    </section>
  );
}

function Refusals({ status: { refusals } }: { status: HubStatus }): VNode | null {
  const counts = Object.entries(refusals).sort(([, a], [, b]) => b - a);
  if (counts.length === 0) return null;
  return (
    <section aria-label="Refusals">
      <h2>Refusals since the start</h2>
      <div class="card">
        <table>
          <thead>
            <tr>
              <th>Error</th>
              <th class="number">Times</th>
            </tr>
          </thead>
          <tbody>
            {counts.map(([code, count]) => (
              <tr key={code}>
                <td>
                  <code>{code}</code>
                </td>
                <td class="number">{count.toLocaleString("en")}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </section>
  );
}

function ageOf(time: string): string {
  return spanOf(Math.max(1000, Date.now() - Date.parse(time)));
}
