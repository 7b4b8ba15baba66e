// One hub on three NATS servers, beside publishing the same batches straight to a stream with the same settings.
import { equal } from "node:assert/strict";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { DEFAULT_JOURNAL_BYTES } from "../../client/protocol/limits.ts";
import { startHubProcess } from "../support/hub_process.ts";
import { startNatsCluster } from "../support/nats.ts";
import { waitFor } from "../support/wait.ts";
import { checkFiles, ingest, readySender } from "./load.ts";
import { alternate, median, peakMemory, perSecond, ratioOf, type Row } from "./measure.ts";

const LOAD = { lines: 1_000_000 };

async function throughHub() {
  await using nats = await startNatsCluster();
  await using hub = await startHubProcess(["--nats", nats.urls]);
  await waitFor("the hub", async () => (await (await fetch(`${hub.url}/healthz`)).json()).status === "ok");
  const { rate, checksums } = await ingest(hub, LOAD);
  await checkFiles(hub, checksums);
  return { rate, memory: peakMemory(hub.process.pid) };
}

/** The publisher is connected to the stream's leader, which is its best case. */
async function bare() {
  await using nats = await startNatsCluster();
  await using connection = await connect({ servers: nats.urls.split(",") });
  const { streams } = await jetstreamManager(connection, { checkAPI: false, timeout: 2000 });
  const config = { name: "bare", subjects: ["bare"], num_replicas: 3, max_bytes: DEFAULT_JOURNAL_BYTES };
  const leader = await waitFor("a leader", () => streams.add(config).then(({ cluster }) => cluster?.leader, () => {}));

  const { rate } =
    await (await readySender("jetstream", nats.servers.find(({ name }) => name === leader)!.port, LOAD))();
  const { state } = await streams.info("bare");
  equal(state.messages, state.last_seq);
  return { rate };
}

export async function benchCluster(rounds: number): Promise<Row[]> {
  const runs = await alternate(rounds, { ours: throughHub, peer: bare });
  return [{
    work: "Acknowledged ingest through one hub of a cluster, 3 replicas",
    ours: perSecond(median(runs.map(({ ours }) => ours.rate))),
    beside: `a bare JetStream publish: ${perSecond(median(runs.map(({ peer }) => peer.rate)))}`,
    ...ratioOf(runs.map(({ ours, peer }) => ours.rate / peer.rate), "at least", 0.4),
  }];
}
