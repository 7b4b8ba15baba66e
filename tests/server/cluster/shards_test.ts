import { deepEqual, equal, match, ok } from "node:assert/strict";
import { MIB } from "../../../client/protocol/limits.ts";
import { shardOf } from "../../../server/cluster/shards.ts";
import { refusalOf, type TestHub } from "../../support/hub.ts";
import { natsTest, startNats } from "../../support/nats.ts";
import { line, NOON } from "../../support/pipeline.ts";
import { tailrace } from "../../support/process.ts";
import { waitFor } from "../../support/wait.ts";

const [IN_0, IN_1] = [0, 1].map((shard) => ["api", "db", "web", "jobs"].find((it) => shardOf(it, 2) === shard)!);
const now = () => NOON;

const whole = (hub: TestHub) => waitFor("every shard", async () => !(await hub.ask("search")).partial);

natsTest("a hub answers for the shards that it does not hold as one that holds them all", async () => {
  await using nats = await startNats();
  await using all = await nats.hub({}, { now });
  await using half = await nats.hub({ shards: [0] }, { now, limits: { maxFileSize: MIB } });
  await using none = await nats.hub({ shards: [] }, { now });
  await Promise.all([half, none].map(whole));
  using viewer = await none.viewer(["*"], "now", { query: "level:error" });

  for (let round = 0; round < 6; round++) {
    const records = Array.from({ length: 300 }, (_, n) => ({
      time: new Date(NOON + n * 1000 + round).toISOString(),
      level: n === 7 ? "error" : "info",
      msg: `round ${round} ${"x".repeat(5000)}`,
      ms: n,
    }));
    await [half, none][round % 2].store(round < 3 ? IN_1 : IN_0, records);
  }
  await none.store(IN_1, [{ _kind: "metric", name: "hits", type: "counter", value: 3 }]);
  equal((await none.ask("search", { q: "name:hits" })).hits.length, 1, "what it has acknowledged can be read at once");
  equal((await viewer.messages(6)).length, 6);
  deepEqual([half.text(IN_1), none.text(IN_0)], ["", ""]);

  const streams = `stream=${IN_0},${IN_1}`;
  const [{ file, offset }] = (await all.ask("search", { q: "ms:150", stream: IN_1 })).hits;
  const paths = [
    `search?${streams}&limit=700`,
    `search?${streams}&q=ms:7&order=asc`,
    `histogram?${streams}`,
    `top?${streams}&field=level`,
    `stats?${streams}&field=ms&by=level`,
    `metrics?${streams}`,
    `context?stream=${IN_1}&file=${file}&offset=${offset}`,
    `export?${streams}`,
    `streams/${IN_1}/files/${file}`,
  ];
  const answer = async (hub: TestHub, path: string) => {
    const response = await hub.get(`/api/${path}`);
    const text = (await response.text()).replace(/"scanned":\d+/, "");
    ok(response.ok && text.length > 50, `${path}: ${text.slice(0, 200)}`);
    return text;
  };
  for (const path of paths) {
    for (const hub of [half, none]) {
      await waitFor(path, async () => await answer(hub, path) === await answer(all, path));
    }
  }
});

natsTest("with a shard missing, a search says that it is partial and the other shards go on", async () => {
  await using nats = await startNats();
  await using hub = await nats.hub({ shards: [0] });
  await using holder = await nats.hub({ shards: [1] });
  await whole(hub);
  await hub.put(IN_0, "near");
  await hub.put(IN_1, "far");
  using viewer = await hub.viewer([IN_1], "now");
  const found = async (stream: string) => {
    const { hits, partial, missingShards } = await hub.ask("search", { stream });
    return [hits.map(({ record }: never) => record["msg"]).sort(), partial, missingShards];
  };

  await holder.restart(async () => {
    deepEqual(await found(`${IN_0},${IN_1}`), [["near"], true, [1]]);
    deepEqual(await found(IN_0), [["near"], false, undefined]);
    for (const route of ["streams", "histogram", "traces"]) deepEqual((await hub.ask(route)).missingShards, [1]);
    equal((await refusalOf(hub.post(IN_1, "refused"))).is, "503 shard_missing");
    equal((await refusalOf(hub.get("/api/export"))).is, "503 shard_missing");
    await hub.put(IN_0, "still");

    using tail = await hub.viewer([IN_0, IN_1], { last: 5 });
    deepEqual([tail.subscribed.missingShards, await tail.messages(2)], [[1], ["near", "still"]]);
    match(await (await hub.get("/metrics")).text(), /shard="0"} 1\n.*shard="1"} 0\n/);
    for (const more of [[], ["--count"], ["--histogram"]]) {
      const { code, stderr } = await tailrace(["search", "near", "--hub", hub.url, ...more]).ended;
      deepEqual([code, /partial.*shards answers: 1\./.test(stderr)], [2, true], stderr);
    }
  });
  await whole(hub);
  await holder.put(IN_1, "back");
  deepEqual(await viewer.messages(1), ["back"]);
});

natsTest(
  "one producer's batches in different shards are each stored once, wherever its connection is cut",
  async () => {
    await using nats = await startNats();
    await using a = await nats.hub({ shards: [0] });
    await using b = await nats.hub({ shards: [1] });
    await Promise.all([a, b].map(whole));
    const streamOf = (seq: number) => seq % 5 < 2 ? IN_0 : IN_1;
    const LAST = 300;

    let rounds = 0;
    for (let acked = 0; acked < LAST; rounds++) {
      using producer = await [a, b][rounds % 2].producer("p");
      ({ acked } = producer.welcome);
      for (let seq = acked + 1; seq <= Math.min(LAST, acked + 40); seq++) {
        producer.send({ type: "batch", seq, stream: streamOf(seq) }, line(String(seq)));
      }
      if (acked < LAST) await producer.acked(acked + 1);
    }
    const seqs = Array.from({ length: LAST }, (_, index) => index + 1);
    deepEqual(a.messages(IN_0).map(Number), seqs.filter((seq) => streamOf(seq) === IN_0));
    deepEqual(b.messages(IN_1).map(Number), seqs.filter((seq) => streamOf(seq) === IN_1));
    ok(rounds > 8);
  },
);

natsTest("a Loki push that spans shards is stored once, however often it is retried", async () => {
  await using nats = await startNats();
  await using hub = await nats.hub();
  const streams = [IN_0, IN_1].map((app) => ({ stream: { app }, values: [[`${NOON}000000`, "once"]] }));
  for (let tries = 0; tries < 2; tries++) {
    const init = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ streams }) };
    equal((await hub.get("/loki/api/v1/push", init)).status, 204);
  }
  deepEqual([hub.messages(IN_0), hub.messages(IN_1)], [["once"], ["once"]]);
});
