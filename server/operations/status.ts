import type { Grant } from "../access/grant.ts";
import type { Forwarder } from "../forward/forwarder.ts";
import type { HubError } from "../hub_error.ts";
import type { Producers } from "../ingest/producer_session.ts";
import type { Live } from "../live/viewer_session.ts";
import type { Storage } from "../storage.ts";
import type { Activity } from "../store/activity.ts";
import type { DiskSpace } from "./disk_space.ts";

const MOST_ROWS = 500;

/** What the status, the metrics and the health of a hub are read from. */
export interface Vitals {
  name: string;
  started: number;
  now(): number;
  producers: Producers;
  live: Live;
  activity: Activity;
  disk: DiskSpace;
  forwarder?: Forwarder;
  storage: Pick<Storage, "clusterStatus">;
  connections(): number;
  /** How often each error has been given, by code. */
  refusals: Map<string, number>;
}

/** Why writes are refused at the moment. */
export function writeFault({ producers, disk }: Vitals): HubError | undefined {
  return producers.pipeline.fault ?? disk.fault;
}

/** The answer of `/api/status`. It names no stream that `grant` does not reach. */
export async function statusOf(vitals: Vitals, grant: Grant): Promise<object> {
  const { name, started, producers, live, disk } = vitals;
  const fault = writeFault(vitals);

  const sending = [...producers.open].flatMap((session) => session.status ?? [])
    .filter(({ stream }) => stream === undefined ? !grant.terms.streams : grant.reaches(stream));
  const watching = [...live.open].filter((session) =>
    session.begun && session.streams.every((it) => grant.reaches(it))
  );
  const viewers: object[] = [];
  for (const session of watching.slice(0, MOST_ROWS)) viewers.push(await session.status());

  return {
    name,
    started: new Date(started).toISOString(),
    fault: fault ? { code: fault.code, message: fault.message } : null,
    disk: disk.state,
    memory: { resident: Deno.memoryUsage().rss, inFlight: producers.budget.state },
    backlog: producers.pipeline.backlogBytes,
    counts: { connections: vitals.connections(), producers: sending.length, viewers: watching.length },
    producers: sending.sort((a, b) => b.received - a.received).slice(0, MOST_ROWS),
    viewers,
    forward: await vitals.forwarder?.status((stream) => grant.reaches(stream)),
    refusals: Object.fromEntries(vitals.refusals),
    cluster: vitals.storage.clusterStatus?.(),
  };
}
