import { deepEqual, equal, match, ok } from "node:assert/strict";
import { MAX_TELEMETRY_NAMES } from "../../../client/protocol/limits_views.ts";
import { BLOCK_BYTES } from "../../../server/index/day_file_reader.ts";
import { startTestHub } from "../../support/hub.ts";
import { NOON } from "../../support/pipeline.ts";
import { at, point, span } from "../../support/telemetry.ts";
import { waitFor } from "../../support/wait.ts";

const range = (count: number) => Array.from({ length: count }, (_, index) => index);
const column = (rows: Record<string, unknown>[], key: string) => rows.map((row) => row[key]);
const hubAt = (seconds: number) => startTestHub({ now: () => NOON + seconds * 1000 });

Deno.test("metrics are listed with what they can be grouped by, and malformed points are counted", async () => {
  await using hub = await hubAt(60);
  await hub.store("api", [
    point(1, "counter", { value: 1, unit: "B", labels: { route: "/" }, resource: { pod: 1, zone: "eu" } }),
    point(2, "counter", { value: 1, unit: "B", resource: { pod: 2, zone: "eu" } }),
    point(3, "counter", { value: "many" }),
    point(3, "histogram", { count: 1, buckets: { bounds: [2, 1], counts: [1, 0, 0] } }),
    { msg: "a metric", inner: point(4, "gauge", { value: 1 }) },
  ]);
  const { metrics, malformed, cut, partial } = await hub.ask("metrics");
  const listed = { name: "m", type: "counter", unit: "B", points: 2, streams: ["api"], labels: ["pod", "route"] };
  deepEqual([metrics, malformed, cut, partial], [[{ ...listed, first: at(1), last: at(2) }], 2, false, false]);
  deepEqual((await hub.ask("metrics", { q: "resource.pod:=1 OR nothing" })).metrics[0].points, 1);

  await hub.store(
    "many",
    range(2 * MAX_TELEMETRY_NAMES).map((name) => point(1, "gauge", { name: `n${name}`, value: 1 })),
  );
  const many = await hub.ask("metrics");
  deepEqual([many.metrics.length, many.cut], [MAX_TELEMETRY_NAMES, true]);
});

Deno.test("a counter's rate is flat from the range's first step to the last that is reported", async () => {
  await using hub = await hubAt(95);
  const ends = range(11).map((index) => 10 * index - 10);
  await hub.store(
    "old",
    ends.map((time) => point(time, "counter", { value: 9e6 + 2 * time, temporality: "cumulative" })),
  );
  // Two processes of the SDK under the same labels, out of step.
  await hub.store("sdk", ends.flatMap((time) => [time - 3, time]).map((time) => point(time, "counter", { value: 30 })));

  const { series, step, start, groups } = await hub.ask("series", {
    name: "m",
    by: "stream",
    since: at(0),
    step: "1s",
  });
  deepEqual([step, start, groups], [1000, at(0), 2]);
  const flat = (rate: number) => range(95).map((second) => second < 87 ? rate : null);
  deepEqual(series, [
    { labels: { stream: "sdk" }, total: 531, values: { rate: flat(6) } },
    { labels: { stream: "old" }, total: 180, values: { rate: flat(2) } },
  ]);
});

Deno.test("a burst after a silence stays where it happened, and without a range the whole metric is charted", async () => {
  await using hub = await hubAt(3600);
  await hub.store("api", [10, 20, 240].map((time) => point(time, "counter", { value: 60 })));
  const { series } = await hub.ask("series", { name: "m", since: at(0), until: at(300), step: "1m" });
  deepEqual(series[0].values.rate, [2, 0, 0, 1, 0]);
  equal((await hub.ask("series", { name: "m" })).series[0].total, 180);
  deepEqual((await hub.ask("series", { name: "absent" })).series, []);
});

Deno.test("a summary gives its own quantiles, and a counter that may fall is a level that a restart does not double", async () => {
  await using hub = await hubAt(3600);
  const cumulative = (start: number) => ({ temporality: "cumulative", start: at(start) });
  await hub.store("api", [
    ...[30, 60].map((time) =>
      point(time - 1, "summary", {
        ...cumulative(-1),
        count: time,
        sum: 5 * time,
        quantiles: { "0.99": time, "0.5": 4 },
      })
    ),
    ...range(7).map((index) =>
      point(10 * index, "counter", { ...cumulative(index < 3 ? -99 : 25), monotonic: false, value: 7 })
    ),
  ]);
  const valuesOf = async (type: string) =>
    (await hub.ask("series", { name: "m", type, since: at(0), until: at(59.5), step: "1m" })).series[0].values;
  deepEqual(await valuesOf("counter"), { value: [7] });
  const { rate, ...rest } = await valuesOf("summary");
  deepEqual([rest, rate[0].toFixed(1)], [{ p50: [4], p99: [45], mean: [5] }, "1.0"]);
});

Deno.test("bad parameters are refused by name", async () => {
  await using hub = await hubAt(0);
  const refusals: [string, Record<string, string>, RegExp][] = [
    ["series", {}, /"name" is missing/],
    ["series", { name: "m", since: "7d", step: "1s" }, /over 1000 buckets/],
    ["series", { name: "m", combine: "product" }, /"combine"/],
    ["traces", { order: "oldest" }, /"order"/],
    ["profile", { of: "no spaces" }, /"of.0"/],
    ["watches", { history: "0" }, /"history"/],
    ["search", { telemetry: "some" }, /"telemetry"/],
    ["metrics", { q: "(" }, /never closed/],
  ];
  for (const [route, parameters, message] of refusals) match((await hub.ask(route, parameters)).error.message, message);
});

async function tracedHub() {
  const hub = await hubAt(7200);
  await hub.store("api", [
    span("slow/a", "GET /slow", 0, 100, { user: "ada" }),
    span("slow/a/b", "render", 10, 20),
    span("bad/a", "POST /pay", 1000, 50),
    span("new/a", "GET /new", 7_199_000, 5),
    span("broken/a", "no duration", 0, -1),
    { time: at(1.01), msg: "card declined", trace_id: "bad" },
  ]);
  await hub.store("db", [span("slow/a/c", "query", 20, 130), span("bad/a/b", "query", 1010, 30, { status: "error" })]);
  return hub;
}

Deno.test("traces are listed by time, length, failure, name or any of their records, and summed up across streams", async () => {
  await using hub = await tracedHub();
  const ids = async (parameters = {}) => column((await hub.ask("traces", parameters)).traces, "trace_id");
  deepEqual(await ids(), ["new", "bad", "slow"]);
  deepEqual(await ids({ order: "slowest" }), ["slow", "bad", "new"]);
  deepEqual(await ids({ status: "error" }), ["bad"]);
  deepEqual(await ids({ name: "render" }), ["slow"]);
  deepEqual(await ids({ q: "declined OR ada" }), ["bad", "slow"]);
  deepEqual(await ids({ q: "declined OR ada", status: "error" }), ["bad"]);
  deepEqual(await ids({ since: at(0.5), until: at(2) }), ["bad"]);

  const { traces, cut } = await hub.ask("traces", { of: "db", order: "slowest", limit: 1 });
  const outline = { name: "GET /slow", stream: "api", time: at(0), duration_ms: 150, spans: 3, errors: 0 };
  deepEqual([traces, cut], [[{ trace_id: "slow", ...outline, streams: ["api", "db"] }], true]);
  deepEqual((await hub.ask("traces", { stream: "db" })).traces[0].streams, ["db"]);
});

Deno.test("a profile finds children in other streams, outside the range and beyond the query", async () => {
  await using hub = await tracedHub();
  const { names } = await hub.ask("profile", { of: "api", q: "ada", until: at(0.001) });
  const figures = { calls: 1, errors: 0, total_ms: 100, self_ms: 10, p50_ms: 100, p99_ms: 100, max_ms: 100 };
  deepEqual(names, [{ name: "GET /slow", streams: ["api"], ...figures, estimated: false }]);

  const all = await hub.ask("profile");
  deepEqual([all.names[0].name, all.names[0].calls, all.names[0].errors, all.malformed], ["query", 2, 1, 1]);
});

Deno.test("watches give each value's latest states, with every digit", async () => {
  await using hub = await hubAt(60);
  const value = (time: number, name: string, value: unknown) => ({ time: at(time), _kind: "value", name, value });
  await hub.store("api", [
    value(2, "mode", "b"),
    value(1, "mode", "a"),
    value(2, "mode", { c: [1] }),
    value(1, "long", "x".repeat(999)),
  ]);
  await (await hub.post("db", `{"time":"${at(0)}","_kind":"value","name":"id","value":9007199254740993}`)).json();

  const { watches } = await hub.ask("watches", { history: 2 });
  deepEqual(watches.map(({ stream, name, count, history }: never) => [stream, name, count, column(history, "json")]), [
    ["db", "id", 1, ["9007199254740993"]],
    ["api", "long", 1, [`"${"x".repeat(499)}…`]],
    ["api", "mode", 3, ['{"c":[1]}', '"b"']],
  ]);
  const [{ stream, history: [{ file, offset }] }] = (await hub.ask("watches", { name: "mode" })).watches;
  deepEqual((await hub.ask("context", { stream, file, offset })).hit.record.value, { c: [1] });
});

Deno.test("telemetry can be left out of a search or be all of it, and the index counts both", async () => {
  await using hub = await hubAt(60);
  const records = [point(0, "gauge", { value: 1 }), span("t/a", "s", 0, 1), { _kind: "file" }, {
    of: { _kind: "span" },
  }, { 'a"_kind': "span" }];
  await hub.store("few", records);
  const kinds = async (telemetry: string) =>
    column(column((await hub.ask("search", { telemetry, order: "asc" })).hits, "record") as never, "_kind");
  deepEqual([await kinds("only"), await kinds("hide")], [["metric", "span"], ["file", undefined, undefined]]);

  const copies = Math.ceil(8 * BLOCK_BYTES / JSON.stringify(records).length);
  await hub.store("many", range(copies).flatMap(() => records));
  for (const [telemetry, each] of [["only", 2], ["hide", 3]] as const) {
    await waitFor("counts from the index", async () => {
      const { total, scanned } = await hub.ask("stats", { stream: "many", telemetry });
      equal(total, each * copies);
      return scanned < 2 * BLOCK_BYTES;
    });
  }
  ok((await hub.ask("series", { stream: "many", name: "m", since: at(0) })).series.length === 1);
});
