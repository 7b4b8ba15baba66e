// NATS 2.9 can leave a replica with a message that was never committed in the place of one that was. These tests bring
// that about on purpose.
import { deepEqual, doesNotMatch, equal, match } from "node:assert/strict";
import { cpSync } from "node:fs";
import { jetstream, jetstreamManager } from "@nats-io/jetstream";
import { connect, type NatsConnection } from "@nats-io/transport-node";
import { join } from "../../../client/std/path.ts";
import { encodeMessages } from "../../../server/journal/message_codec.ts";
import { createToken } from "../../support/client_access.ts";
import { refusalOf, type TestHub } from "../../support/hub.ts";
import { type NatsServer, natsTest, startNats, startNatsCluster } from "../../support/nats.ts";
import { NOON, payloadOf } from "../../support/pipeline.ts";
import { tailrace } from "../../support/process.ts";
import { waitFor } from "../../support/wait.ts";

const PATIENCE_MS = 120_000;
const [JOURNAL, REGISTRY] = ["tailrace_shard_0", "tailrace_registry"];

const messagesOf = (server: NatsServer, stream: string) => join(server.store, "jetstream/$G/streams", stream, "msgs");

async function copy(from: string, to: string) {
  await Deno.remove(to, { recursive: true }).catch(() => {});
  cpSync(from, to, { recursive: true, verbatimSymlinks: true });
}

const until = <T>(what: string, check: () => T | Promise<T>) => waitFor(what, check, PATIENCE_MS);

const statusOf = async (hub: TestHub, path: string, token?: string) =>
  (await refusalOf(hub.get(path, token ? { headers: { Authorization: `Bearer ${token}` } } : {}))).is;

async function streamInfo(server: NatsServer, stream: string) {
  await using connection = await connect({ servers: server.url });
  const { streams } = await jetstreamManager(connection, { checkAPI: false, timeout: 2000 });
  return await streams.info(stream).catch(() => undefined);
}

/** Waits until every replica is up to date, and gives the stream's leader. */
function settled(server: NatsServer, stream: string) {
  return until(`${stream} to settle`, async () => {
    const { cluster } = await streamInfo(server, stream) ?? {};
    return cluster?.replicas?.every(({ current, lag }) => current && !lag) && cluster.leader;
  });
}

async function lead(server: NatsServer, stream: string) {
  await using connection = await connect({ servers: server.url });
  await until(`${server.name} to lead`, async () => {
    if (await settled(server, stream) === server.name) return true;
    await connection.request(`$JS.API.STREAM.LEADER.STEPDOWN.${stream}`).catch(() => {});
  });
}

/** Stops a server and adds a message to its replica alone. It then skips the one that the others get there. */
async function plant(server: NatsServer, stream: string, subject: string, message: Uint8Array | string) {
  await using alone = await startNats();
  const actAndStop = async (act: (connection: NatsConnection) => Promise<unknown>) => {
    const connection = await connect({ servers: alone.url });
    await act(connection).finally(() => connection.close());
    await alone.stop("SIGTERM");
  };
  await actAndStop(async (it) => (await jetstreamManager(it)).streams.add({ name: stream, subjects: [subject] }));
  await server.stop("SIGTERM");

  await copy(messagesOf(server, stream), messagesOf(alone, stream));
  await alone.start();
  await actAndStop((it) => jetstream(it).publish(subject, message));
  await copy(messagesOf(alone, stream), messagesOf(server, stream));
}

async function putOnce(hub: TestHub, message: string) {
  const request = () => refusalOf(hub.post("api", message, { "Idempotency-Key": message }));
  await until("a write", async () => (await request()).is.startsWith("200"));
}

natsTest("hubs hold the same lines though one NATS replica has another message than the rest", async (test) => {
  await using nats = await startNatsCluster();
  const [good, other, odd] = nats.servers;
  const start = () => good.hub({ shardCount: 1 });
  await using writer = await start();
  await using reader = await start();
  const saved = `${reader.data}.saved`;
  await putOnce(writer, "first");
  await until("the reader", () => reader.messages("api").length === 1);

  await reader.restart(async () => {
    await copy(reader.data, saved);
    const entry = { stream: "api", time: NOON, day: "2026-12-21", maxFileSize: 1e6, payload: payloadOf("stray") };
    const [stray] = encodeMessages([entry], { writer: "gone", group: 1, reach: 1e6 }, 1e6);
    await settled(good, JOURNAL);
    await plant(odd, JOURNAL, "tailrace.shard.0", stray);
    await putOnce(writer, "second");
    await odd.start();
    await putOnce(writer, "third");
    await settled(good, JOURNAL);
  });
  const rewind = (whileStopped = async () => {}) => reader.restart(() => copy(saved, reader.data).then(whileStopped));
  const readsAll = async (hub: TestHub) => {
    await until("the last line", () => hub.messages("api").includes("third"));
    deepEqual(hub.messages("api"), ["first", "second", "third"]);
  };

  await test.step("a hub that reads past it takes what most have, and names the server", async () => {
    // NATS chooses at random which replicas a hub reads.
    for (let round = 0; round < 15; round++) {
      await readsAll(reader);
      await rewind();
    }
    match(reader.reports.join(), /server "n2" has another message \d+ of tailrace_shard_0/);
  });

  await test.step("while the two servers that are up differ, it waits and says why", async () => {
    await rewind(async () => void await other.stop("SIGTERM"));
    await until(
      "the hub to say",
      async () => /are up differ on message/.test(await (await reader.get("/healthz")).text()),
    );
    deepEqual([await statusOf(reader, "/healthz"), reader.messages("api")], ["503 no_quorum", ["first"]]);
    await other.start();
    await readsAll(reader);
    await until("the hub to heal", async () => (await statusOf(reader, "/healthz")).startsWith("200"));
  });

  await test.step("a new hub has the right lines even when the wrong message has spread to a majority", async () => {
    await settled(good, JOURNAL);
    // A new hub goes on from a peer's checkpoint, and stopping makes one.
    await reader.restart();
    await writer.restart(async () => {
      await Promise.all([other.stop("SIGTERM"), odd.stop("SIGTERM")]);
      await copy(messagesOf(odd, JOURNAL), messagesOf(other, JOURNAL));
      await Promise.all([other.start(), odd.start()]);
      await settled(good, JOURNAL);
    });
    await until("the writer", async () => (await writer.ask("status")).cluster.shards[0].state === "current");
    await using late = await start();
    await readsAll(late);
  });

  await test.step("a server that starts on an empty store has the leader's messages again", async () => {
    await lead(good, JOURNAL);
    await odd.stop("SIGTERM");
    Deno.removeSync(odd.store, { recursive: true });
    await odd.start();
    await settled(good, JOURNAL);
    await rewind();
    await readsAll(reader);
    doesNotMatch(reader.reports.join(), /does not reach back/);
  });
});

natsTest("a revocation reaches every hub though the NATS replica that comes to lead lacks it", async () => {
  await using nats = await startNatsCluster();
  const [good, , odd] = nats.servers;
  const start = () => good.hub({ shardCount: 1 });
  await using a = await start();
  await using b = await start();
  const token = await createToken(a.data, "read");
  await until("the token to spread", async () => (await statusOf(b, "/api/streams")).startsWith("401"));
  equal(await statusOf(b, "/api/streams", token), "200 undefined");

  await b.restart(async () => {
    await settled(good, REGISTRY);
    await plant(odd, REGISTRY, "tailrace.registry.stray", "{}");
    await using connection = await connect({ servers: good.url });
    const { streams } = await jetstreamManager(connection, { checkAPI: false, timeout: 2000 });
    const id = token.split("_")[1];
    equal((await tailrace(["token", "revoke", id, "--data", a.data]).ended).code, 0);
    await until("the revocation to be stored", async () => {
      const query = { last_by_subj: `tailrace.registry.token.${id}` };
      return (await streams.getMessage(REGISTRY, query).catch(() => null))?.string().includes("revoked");
    });

    await odd.start();
    await lead(odd, REGISTRY);
  });
  await waitFor("the revocation", async () => (await statusOf(b, "/api/streams", token)).startsWith("401"));
});

natsTest("a running hub reads from as many replicas as make a majority when --replicas changes", async () => {
  await using nats = await startNatsCluster();
  const start = (replicas: number) => nats.servers[0].hub({ urls: nats.urls.split(","), shardCount: 1, replicas });
  await using hub = await start(1);
  await using connection = await connect({ servers: nats.urls.split(",") });
  const { consumers } = await jetstreamManager(connection, { checkAPI: false, timeout: 2000 });

  for (const [replicas, majority] of [[1, 1], [3, 2], [1, 1]]) {
    {
      await using _changer = await start(replicas);
      await until(
        "the change",
        async () => (await streamInfo(nats.servers[0], JOURNAL))?.config.num_replicas === replicas,
      );
    }
    await until(`a read of ${majority}`, async () => {
      const readers = await consumers.list(JOURNAL).next().catch(() => []);
      return readers.length === majority && new Set(readers.map(({ cluster }) => cluster?.leader)).size === majority;
    });
    await putOnce(hub, `line ${hub.messages("api").length}`);
  }
  deepEqual(hub.messages("api"), ["line 0", "line 1", "line 2"]);
});
