import { deepEqual, equal, match, ok, rejects } from "node:assert/strict";
import { MIB } from "../../../client/protocol/limits.ts";
import { startHub } from "../../../server/hub.ts";
import { createToken } from "../../support/client_access.ts";
import { refusalOf, startTestHub, type TestHub } from "../../support/hub.ts";
import { checksums, natsTest, startNats } from "../../support/nats.ts";
import { DAY_MS, line, NOON } from "../../support/pipeline.ts";
import { tailrace, TestProcess } from "../../support/process.ts";
import { waitFor } from "../../support/wait.ts";

const alike = (hubs: TestHub[], streams: string[]) =>
  waitFor(
    "the hubs' files to agree",
    () => new Set(hubs.map(({ data }) => JSON.stringify(checksums(data, streams)))).size === 1,
  );

const isHealthy = async (hub: TestHub) => (await refusalOf(hub.get("/healthz"))).is.startsWith("200");

const startOn = (data: string, options = {}) => startHub({ host: "127.0.0.1", port: 0, data, report() {}, ...options });

/** More than a small journal keeps. */
async function overrun(hub: TestHub, stream: string) {
  for (let round = 0; round < 24; round++) await hub.put(stream, `${round} ${"x".repeat(MIB / 2)}`);
}

natsTest("any hub takes writes, all hold the same files, and a cursor from one is good on another", async () => {
  await using nats = await startNats();
  await using a = await nats.hub({}, { now: () => NOON, limits: { maxFileSize: 500 } });
  await using b = await nats.hub({}, { now: () => NOON + DAY_MS, timezone: "Asia/Tokyo" });
  using watcher = await a.viewer(["api"], "now");

  await Promise.all(Array.from({ length: 40 }, (_, n) => [a, b][n % 2].put(n % 4 < 2 ? "api" : "db", `m${n}`)));
  await alike([a, b], ["api", "db"]);
  deepEqual(await watcher.messages(20), a.messages("api"));

  await a.put("api", "last on a");
  const { head } = (await a.ask("streams")).streams.find(({ name }: never) => name === "api");
  using resumed = await b.viewer(["api"], { cursors: { api: head } });
  await a.put("api", "after");
  deepEqual(await resumed.messages(1), ["after"]);

  using stray = await b.viewer(["api"], { cursors: { api: { ...head, offset: 1e6 } } });
  equal(stray.subscribed.code, "bad_cursor");
});

natsTest("a producer's hello to another hub voids what its earlier connection sends afterwards", async () => {
  await using nats = await startNats();
  await using a = await nats.hub();
  await using b = await nats.hub();
  using earlier = await a.producer("p");
  earlier.send({ type: "batch", seq: 1, stream: "api" }, line("one"));
  await earlier.acked(1);

  using later = await b.producer("p");
  equal(later.welcome.acked, 1);
  earlier.send({ type: "batch", seq: 2, stream: "api" }, line("from the earlier connection"));
  equal((await earlier.next()).code, "superseded");
  later.send({ type: "batch", seq: 2, stream: "api" }, line("two"));
  await later.acked(2);
  deepEqual(b.messages("api"), ["one", "two"]);
});

natsTest("without NATS writes get a retryable error and reading goes on, also after a restart", async () => {
  await using nats = await startNats();
  await using hub = await nats.hub();
  await hub.put("api", "before");
  await nats.stop("SIGTERM");

  equal((await refusalOf(hub.post("api", "lost"))).is, "503 no_quorum");
  using producer = await hub.producer("p");
  deepEqual([producer.welcome.code, producer.welcome.retry, await isHealthy(hub)], ["no_quorum", true, false]);
  equal((await hub.ask("search", { stream: "api" })).partial, false);

  await hub.restart();
  const { hits, partial } = await hub.ask("search", { stream: "api" });
  deepEqual([hits[0].record.msg, partial], ["before", true]);
  using viewer = await hub.viewer(["api"], "start");

  await nats.start();
  await waitFor("the hub to heal", () => isHealthy(hub));
  await hub.put("api", "after");
  deepEqual(await viewer.messages(2), ["before", "after"]);
});

natsTest("a new hub, and one that fell behind the journal, copy a peer's files and then follow", async () => {
  await using nats = await startNats();
  const small = () => ({ journalSize: 4 * MIB, shardCount: 1 });
  await using a = await nats.hub(small(), { limits: { maxFileSize: 3 * MIB } });
  await using b = await nats.hub(small());
  using producer = await a.producer("p");
  producer.send({ type: "batch", seq: 7, stream: "api" }, line("first"));
  await producer.acked(7);
  await alike([a, b], ["api"]);

  await b.restart(() => overrun(a, "api"));
  await using c = await nats.hub(small());
  await waitFor("the copies", async () => await isHealthy(b) && await isHealthy(c));
  await c.put("api", "last");
  await alike([a, b, c], ["api"]);
  equal(c.messages("api").length, 26);
  for (const hub of [b, c]) match(hub.reports.join(), /Copying shard 0/);

  using again = await c.producer("p");
  equal(again.welcome.acked, 7);
});

natsTest("compressed files are copied as they are, and a removed open file is copied back", async () => {
  await using nats = await startNats();
  const small = () => ({ journalSize: 4 * MIB, shardCount: 1 });
  await using a = await nats.hub(small(), { limits: { maxFileSize: 3 * MIB }, archive: { compressAfterMs: 0 } });
  await overrun(a, "api");
  const listing = async (hub: TestHub) => (await hub.ask("streams/api/files")).files;
  await waitFor(
    "compression",
    async () => (await listing(a)).slice(0, -1).every(({ compressed }: never) => compressed),
  );

  await using b = await nats.hub(small());
  await waitFor("the copy", async () => JSON.stringify(await listing(b)) === JSON.stringify(await listing(a)));
  await b.restart(async () => Deno.removeSync(`${b.data}/streams/api/${(await listing(a)).at(-1).name}`));
  await waitFor("the second copy", () => isHealthy(b));
  await alike([a, b], ["api"]);
  equal((await b.ask("stats", { stream: "api" })).total, 24);
});

natsTest("a hub that has no peer to copy from says so, and serves no hole", async () => {
  await using nats = await startNats();
  const small = () => ({ journalSize: 4 * MIB, shardCount: 1 });
  {
    await using gone = await nats.hub(small());
    await overrun(gone, "api");
  }
  await using hub = await nats.hub(small());
  const { hits, partial, missingShards } = await hub.ask("search");
  deepEqual([hits, partial, missingShards], [[], true, [0]]);
  for (const request of [hub.post("api", "x"), hub.get("/api/export"), hub.get("/api/streams/api/files")]) {
    equal((await refusalOf(request)).is, "503 shard_missing");
  }
  using viewer = await hub.viewer(["api"], "start");
  deepEqual([viewer.subscribed.code, viewer.subscribed.retry], ["shard_missing", true]);
});

natsTest("a hub that stood alone becomes the first member, with its records, producers and tokens", async () => {
  await using nats = await startNats();
  const options = {};
  await using first = await startTestHub(options);
  await using other = await startTestHub();
  using producer = await first.producer("p");
  producer.send({ type: "batch", seq: 3, stream: "api" }, line("old"));
  await producer.acked(3);
  await first.put("db", "old too");
  await other.put("api", "its own");
  const headers = { Authorization: `Bearer ${await createToken(first.data, "admin")}` };

  const cluster = { urls: [nats.url], name: "tailrace", shardCount: 2 };
  await first.restart(() => Object.assign(options, { cluster }));
  await using second = await nats.hub();
  equal((await refusalOf(second.get("/api/streams"))).is, "401 unauthorized");
  using again = await second.producer("p", headers);
  equal(again.welcome.acked, 3);
  again.send({ type: "batch", seq: 4, stream: "api" }, line("new"));
  await again.acked(4);
  await alike([first, second], ["api", "db"]);
  deepEqual([second.messages("api"), second.messages("db")], [["old", "new"], ["old too"]]);

  await other.restart(() => rejects(startOn(other.data, { cluster }), /has records of its own/));
  deepEqual(other.messages("api"), ["its own"]);

  await first.restart(async () => {
    equal((await tailrace(["verify", "--data", first.data]).ended).code, 0);
    await rejects(startOn(first.data), /belongs to the cluster "tailrace". Pass --nats/);
    await rejects(startOn(first.data, { cluster: { ...cluster, shardCount: 3 } }), /has 2 shards/);
    Deno.removeSync(`${first.data}/cluster/member.json`);
    first.reports.length = 0;
    Object.assign(options, { cluster: undefined });
  });
  await (await first.post("api", "alone again", headers)).json();
  deepEqual(first.messages("api"), ["old", "new", "alone again"]);
  using alone = await first.producer("p", headers);
  deepEqual([alone.welcome.acked, first.reports], [4, []]);
});

natsTest("a token made or revoked on one hub holds on all", async () => {
  await using nats = await startNats();
  await using a = await nats.hub();
  await using b = await nats.hub();
  const token = await createToken(a.data, "read");
  const headers = { Authorization: `Bearer ${token}` };
  await waitFor("the token to be needed", async () => (await refusalOf(b.get("/api/streams"))).is.startsWith("401"));
  equal((await refusalOf(b.get("/api/streams", { headers }))).is, "200 undefined");

  using viewer = await a.viewer(["api"], "now", {}, headers);
  equal((await tailrace(["token", "revoke", token.split("_")[1], "--data", b.data]).ended).code, 0);
  equal((await viewer.next()).code, "unauthorized");
});

natsTest("a hub whose journal has lost what it applied keeps its files and takes no writes", async () => {
  await using nats = await startNats();
  await using hub = await nats.hub({ shardCount: 1 });
  await hub.put("api", "kept by NATS");
  const backup = `${nats.store}.backup`;
  await nats.stop("SIGTERM");
  await new TestProcess("cp", ["-a", nats.store, backup]).ended;
  await nats.start();
  await waitFor("a write", async () => (await refusalOf(hub.post("api", "lost by NATS"))).is.startsWith("200"));

  await hub.restart(async () => {
    await nats.stop();
    Deno.removeSync(nats.store, { recursive: true });
    Deno.renameSync(backup, nats.store);
    await nats.start();
    await using other = await nats.hub({ shardCount: 1 });
    for (let count = 0; count < 10; count++) await other.put("api", "in its place");
  });
  const refusal = await refusalOf(hub.post("api", "more"));
  ok(refusal.is.startsWith("503"));
  match(refusal.message, /has lost entries that this hub has applied/);
  deepEqual(hub.messages("api"), ["kept by NATS", "lost by NATS"]);
});

natsTest(
  "a running hub whose NATS has lost everything says so, and the cluster can be founded anew from it",
  async () => {
    await using nats = await startNats();
    const cluster = {};
    await using hub = await nats.hub(cluster);
    await hub.put("api", "kept");
    await nats.stop();
    Deno.removeSync(nats.store, { recursive: true });
    await nats.start();
    await waitFor("the hub to say", () => /has lost entries.*found the cluster anew/.test(hub.reports.join()));

    await hub.restart(() => {
      Deno.removeSync(`${hub.data}/cluster/member.json`);
      Object.assign(cluster, { name: "second" });
    });
    await using other = await nats.hub({ name: "second" });
    await other.put("api", "new");
    deepEqual(other.messages("api"), ["kept", "new"]);
  },
);
