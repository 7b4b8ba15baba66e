import { deepEqual, equal, match, ok } from "node:assert/strict";
import { BLOCK_BYTES } from "../../../server/index/day_file_reader.ts";
import { startTestHub } from "../../support/hub.ts";
import { line, NOON } from "../../support/pipeline.ts";
import { waitFor } from "../../support/wait.ts";

const at = (ms: number) => new Date(NOON + ms).toISOString();
const range = (count: number) => Array.from({ length: count }, (_, index) => index);

Deno.test("context gives the lines around a record, across files", async () => {
  await using hub = await startTestHub({ limits: { maxFileSize: 2 * line("a").length } });
  await hub.put("api", ..."abcdefg");
  const { record: _, ...place } = (await hub.ask("search", { q: "d" })).hits[0];
  const around = async (before: number, after: number) => {
    const answer = await hub.ask("context", { ...place, before, after });
    return [answer.before, [answer.hit], answer.after].map((hits) =>
      hits.map((it: never) => it["record"]["msg"]).join("")
    );
  };

  deepEqual(await around(2, 2), ["bc", "d", "ef"]);
  deepEqual(await around(0, 0), ["", "d", ""]);
  deepEqual(await around(99, 99), ["abc", "d", "efg"]);
  for (
    const wrong of [{ offset: 3 }, { offset: 9999 }, { stream: "absent" }, {
      file: "2020-01-01.0001.ndjson",
      offset: 0,
    }]
  ) {
    equal((await hub.ask("context", { ...place, ...wrong })).error.code, "not_found");
  }
});

Deno.test("a histogram counts by time and level, in round steps, empty buckets included", async () => {
  await using hub = await startTestHub({ now: () => NOON + 170_000 });
  deepEqual((await hub.ask("histogram")).buckets, []);
  await hub.store("api", [{ time: at(1000) }, { time: at(59_999), level: "warn" }, { time: at(125_000), msg: "x" }]);

  const { step, total, buckets } = await hub.ask("histogram", { buckets: 4 });
  deepEqual([step, total], [60_000, 3]);
  deepEqual(buckets, [
    { time: at(0), count: 2, levels: { info: 1, warn: 1 } },
    { time: at(60_000), count: 0, levels: {} },
    { time: at(120_000), count: 1, levels: { info: 1 } },
  ]);

  const counts = async (parameters: Record<string, string>) =>
    (await hub.ask("histogram", parameters)).buckets.map((it: never) => it["count"]);
  deepEqual(await counts({ q: "x", since: "3m", step: "1m" }), [0, 0, 0, 1]);
  deepEqual(await counts({ since: at(0), until: at(60_000), step: "30s" }), [1, 1]);
  match((await hub.ask("histogram", { step: "1ms" })).error.message, /over 1000 buckets/);

  await hub.store("api", [{ time: "0000-01-01T00:00:00.000Z" }, { time: "9999-12-31T00:00:00.000Z" }]);
  equal((await hub.ask("histogram", { stream: "api", buckets: 2 })).total, 5);
});

Deno.test("a histogram from the index's counts equals one from the lines", async () => {
  await using hub = await startTestHub();
  await hub.store("api", range(60_000).map((n) => ({ time: at(n * 10), level: n % 3 ? "info" : "error", msg: "all" })));
  await waitFor("the index", async () => (await hub.ask("search", { q: "absent" })).scanned <= BLOCK_BYTES);

  const bounds = { since: at(12_345), until: at(590_001), step: "5m" };
  const fromCounts = await hub.ask("histogram", { q: "level:error", ...bounds });
  const fromLines = await hub.ask("histogram", { q: "level:error all", ...bounds });
  deepEqual(fromCounts.buckets, fromLines.buckets);
  equal(fromCounts.total, range(60_000).filter((n) => n % 3 === 0 && n >= 1235 && n <= 59_000).length);
  ok(fromCounts.scanned < fromLines.scanned / 3);
});

Deno.test("top gives the most frequent values of named fields, or of all", async () => {
  await using hub = await startTestHub();
  await hub.store("api", [{ host: "a", n: { x: 1 } }, { host: "b", tags: ["t", "u"] }, {
    host: "b",
    msg: "x".repeat(300),
  }]);

  deepEqual((await (await hub.get("/api/top?field=host&field=absent&limit=1")).json()).fields, [
    { field: "host", count: 3, values: [{ value: "b", count: 2 }], approximate: false },
    { field: "absent", count: 0, values: [], approximate: false },
  ]);
  const { total, fields } = await hub.ask("top");
  deepEqual([total, fields.map((it: never) => it["field"])], [3, ["level", "msg", "host", "n.x", "tags"]]);
  equal(fields[1].values[1].value, "x".repeat(256) + "…");
});

Deno.test("with more values than its table holds, top keeps the frequent ones and says that it is approximate", async () => {
  await using hub = await startTestHub();
  await hub.store("api", range(30_000).map((n) => ({ id: n % 10 === 0 ? "frequent" : n })));
  const [{ values, approximate }] = (await hub.ask("top", { field: "id" })).fields;
  deepEqual([values[0], approximate], [{ value: "frequent", count: 3000 }, true]);
});

Deno.test("stats gives counts and figures by group", async () => {
  await using hub = await startTestHub({ limits: { maxFileSize: 2000 } });
  await hub.store("api", [...range(100).map((n) => ({ route: "/a", ms: n + 1 })), { route: "/b", ms: "slow" }, {
    ms: "2.5",
  }]);

  const { total, groups } = await hub.ask("stats", { by: "route", field: "ms" });
  const all = (value: number | null) =>
    Object.fromEntries("sum avg min max p50 p90 p95 p99".split(" ").map((it) => [it, value]));
  equal(total, 102);
  deepEqual(groups, [
    {
      value: "/a",
      count: 100,
      numbers: 100,
      sum: 5050,
      avg: 50.5,
      min: 1,
      max: 100,
      p50: 50,
      p90: 90,
      p95: 95,
      p99: 99,
    },
    { value: "/b", count: 1, numbers: 0, ...all(null) },
    { value: null, count: 1, numbers: 1, ...all(2.5) },
  ]);
  deepEqual((await hub.ask("stats", { q: "ms>90" })).groups, [{ value: null, count: 10 }]);
});

Deno.test("percentiles of very many distinct numbers are within one percent", async () => {
  await using hub = await startTestHub();
  const numbers = range(30_000).map((n) => 1.0003 ** n);
  await hub.store("api", numbers.map((ms) => ({ ms })));
  const [figures] = (await hub.ask("stats", { field: "ms" })).groups;
  for (const percent of [50, 90, 95, 99]) ok(Math.abs(figures[`p${percent}`] / numbers[300 * percent - 1] - 1) < 0.01);
  equal(figures.max, numbers.at(-1));
});
