import type { Grant } from "../access/grant.ts";
import type { ForwardStatus } from "../forward/forwarder.ts";
import type { ClusterStatus } from "../storage.ts";
import { type Vitals, writeFault } from "./status.ts";

/** One value, or a value for each of a label's. Those are stream names and error codes, which need no escapes. */
type Samples = number | { label: string; values: Iterable<[string, number]> };

/** Prometheus's text format. It names no stream that `grant` does not reach. */
export async function metricsText(vitals: Vitals, grant: Grant): Promise<string> {
  const forward = await vitals.forwarder?.status((stream) => grant.reaches(stream));
  const { producers, live, activity, disk, refusals } = vitals;
  const cluster = vitals.storage.clusterStatus?.();
  const { free, total, floor } = disk.state;
  const { used, size, waiting } = producers.budget.state;
  const streams = [...live.catalog.heads.keys()].filter((stream) => grant.reaches(stream)).sort();
  const received = streams.map((stream): [string, number] => [stream, activity.received(stream)]);

  return [
    family("tailrace_writable", "1 while the hub takes writes", writeFault(vitals) ? 0 : 1),
    family("tailrace_stored_bytes_total", "Bytes stored", { label: "stream", values: received }),
    family("tailrace_refusals_total", "Errors given to clients", { label: "code", values: refusals }),
    family("tailrace_streams", "Streams", streams.length),
    family("tailrace_connections", "Open connections of any kind", vitals.connections()),
    family("tailrace_producers", "Connections to /api/ingest", producers.open.size),
    family("tailrace_viewers", "Connections to /api/live", live.open.size),
    family("tailrace_viewers_behind", "Viewers that have not been sent all there is", live.viewers.behind),
    family("tailrace_backlog_bytes", "Bytes waiting to be made durable", producers.pipeline.backlogBytes),
    family("tailrace_in_flight_bytes", "Memory held for peers", used),
    family("tailrace_in_flight_limit_bytes", "The budget for that memory", size),
    family("tailrace_in_flight_waiting", "Peers waiting for room in that budget", waiting),
    family("tailrace_disk_free_bytes", "Free space on the data folder's disk", free),
    family("tailrace_disk_size_bytes", "The size of that disk", total),
    family("tailrace_disk_floor_bytes", "The free space under which writes are refused", floor),
    ...forward ? forwardFamilies(forward) : [],
    ...cluster ? [shardsFamily(cluster)] : [],
    family("process_resident_memory_bytes", "Resident memory", Deno.memoryUsage().rss),
    family("process_start_time_seconds", "When the hub started, since 1970", vitals.started / 1000),
  ].join("");
}

function forwardFamilies({ problem, lag, sentBytes, gaps, heldCount }: ForwardStatus): string[] {
  return [
    family("tailrace_forward_up", "1 while the other hub takes what is forwarded", problem === null ? 1 : 0),
    family("tailrace_forward_lag_bytes", "Bytes of the files that it has not acknowledged", lag),
    family("tailrace_forward_sent_bytes_total", "Bytes that it has acknowledged", sentBytes),
    family("tailrace_forward_gaps_total", "Gap records sent for lines that were removed first", gaps),
    family("tailrace_forward_held_streams", "Streams that it refuses, or that can't be read", heldCount),
  ];
}

function shardsFamily({ shards }: ClusterStatus): string {
  const values = shards.map(({ shard, state }): [string, number] => [String(shard), Number(state === "current")]);
  return family("tailrace_shard_current", "1 while the hub is up to date with a shard", { label: "shard", values });
}

function family(name: string, help: string, samples: Samples): string {
  const rows = typeof samples === "number"
    ? [`${name} ${samples === Infinity ? "+Inf" : samples}`]
    : Array.from(samples.values, ([key, value]) => `${name}{${samples.label}="${key}"} ${value}`);
  const type = name.endsWith("_total") ? "counter" : "gauge";
  return [`# HELP ${name} ${help}.`, `# TYPE ${name} ${type}`, ...rows, ""].join("\n");
}
