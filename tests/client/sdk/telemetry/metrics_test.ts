import assert from "node:assert/strict";
import * as fc from "fast-check";
import { MAX_LABEL_SETS, MAX_METRIC_NAMES, MAX_METRIC_SERIES } from "../../../../client/protocol/limits_sdk.ts";
import { bucketOf, mergedBuckets } from "../../../../client/sdk/telemetry/buckets.ts";
import { logged, type StoredRecord } from "../../../support/logged_records.ts";
import { waitFor } from "../../../support/wait.ts";

const total = (records: StoredRecord[]) => records.reduce((sum, record) => sum + record.value, 0);

Deno.test("a counter sends its growth for each set of labels, whatever their order and the level", async () => {
  const { records } = await logged(async (log) => {
    const requests = log.counter("requests");
    requests.add(2, { route: "/", status: 200, none: undefined });
    log.counter("requests").add(undefined, { status: 200, route: "/" });
    requests.add(1, { route: "/", status: "200", level: true });
    await log.flush();
    await log.flush();
    requests.add(4, { route: "/", status: 200 });
    log.counter("queue", { unit: "jobs" }).add(-2);
  }, { level: "fatal" });

  assert.deepEqual(records.map(({ msg, value, labels, monotonic }) => [msg, value, labels, monotonic]), [
    ["requests{route=/, status=200} +3", 3, { route: "/", status: 200 }, undefined],
    ["requests{level=true, route=/, status=200} +1", 1, { level: true, route: "/", status: "200" }, undefined],
    ["requests{route=/, status=200} +4", 4, { route: "/", status: 200 }, undefined],
    ["queue -2 jobs", -2, {}, false],
  ]);
  assert.ok(records.every((it) => it._kind === "metric" && it.type === "counter" && it.level === "info"));
});

Deno.test("the interval sends a gauge's latest value again and again, and a counter's once", async () => {
  const { records } = await logged(async (log, stored) => {
    log.counter("once").add();
    for (const value of [1, 7]) log.gauge("depth").set(value);
    await waitFor("three reports", () => stored().length > 3);
  }, { metricInterval: 5 });
  assert.deepEqual(records.map((it) => it.msg), ["once +1", ...records.slice(1).map(() => "depth = 7")]);
});

Deno.test("a child's fields go on its metrics, and never replace a metric's own", async () => {
  const { records } = await logged((log) => {
    log.counter("jobs").add();
    for (let n = 0; n < 2; n++) log.child({ name: "mailer" }).counter("jobs").add(5);
  }, { fields: { host: "a" } });
  assert.deepEqual(records.map(({ name, original_name, host, value }) => [name, original_name, host, value]), [
    ["jobs", undefined, "a", 1],
    ["jobs", "mailer", "a", 10],
  ]);
});

Deno.test("past the bound on label sets the total stays right, with one warning", async () => {
  const { records, warnings } = await logged(async (log) => {
    for (let round = 0; round < 2; round++) {
      for (let user = 0; user < 3000; user++) log.counter("visits").add(1, { user });
      log.counter("long").add(0, { text: "x".repeat(5000) });
      await log.flush();
    }
  });
  assert.equal(records.length, 2 * (MAX_LABEL_SETS + 2));
  assert.equal(total(records), 6000);
  assert.deepEqual(records.slice(-2).map((it) => it.msg), ["visits{overflow=true} +2000", "long{overflow=true} +0"]);
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /counter "visits" has too many/);
});

Deno.test("names, and series over all names, are bounded too", async () => {
  const names = await logged((log) => {
    for (let n = 0; n < 1500; n++) log.counter(`c${n}`).add(2);
  });
  assert.deepEqual([names.records.length, total(names.records)], [MAX_METRIC_NAMES + 1, 3000]);
  assert.deepEqual([names.records.at(-1)!.name, names.warnings.length], ["overflow.counter", 1]);

  const series = await logged((log) => {
    for (let n = 0; n < 30_000; n++) log.counter(`c${n % 50}`).add(1, { n });
  });
  assert.deepEqual([series.records.length, total(series.records)], [MAX_METRIC_SERIES + 50, 30_000]);
});

Deno.test("what is not a finite number is left out with one warning, and no argument makes a metric throw", async () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const odd = [NaN, Infinity, "3", null, {}, Symbol("s"), proxy] as never[];
  const { records, warnings } = await logged((log) => {
    for (const value of odd) {
      log.histogram("h").record(value);
      log.gauge(value).set(1, value);
      log.gauge("g").set(1, { value });
    }
    log.histogram("h").record(3n as never);
  });
  assert.deepEqual(records.filter((it) => it.name === "h").map((it) => [it.count, it.sum]), [[1, 3]]);
  assert.deepEqual(warnings, ['The histogram "h" ignores NaN: give a finite number.']);
});

Deno.test("a histogram's record has zero, negatives and runs of empty buckets", async () => {
  const { records: [{ time: _, ...record }] } = await logged((log) => {
    for (const value of [-8, 0, 0, 1, 1.01, 1000]) log.histogram("wait", { unit: "ms" }).record(value);
  });
  assert.deepEqual(record, {
    ...{ level: "info", msg: "wait count 6, mean 165.668 ms", _kind: "metric", name: "wait", type: "histogram" },
    ...{ unit: "ms", labels: {}, count: 6, sum: 994.01, min: -8, max: 1000 },
    buckets: {
      bounds: [-8.354, -8, -9.095e-13, 0, 0.9576, 1, 1.044, 980.6, 1024],
      counts: [0, 1, 0, 2, 0, 1, 1, 0, 1, 0],
    },
  });
});

Deno.test("every value is counted in a bucket that holds it, whose bounds are within 5% of it", async () => {
  const anyValue = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer({ min: -99, max: 99 }));
  await fc.assert(
    fc.property(fc.array(anyValue, { minLength: 1, maxLength: 50 }), (values) => {
      const byBucket = Map.groupBy(values, bucketOf);
      const { bounds, counts } = mergedBuckets(new Map([...byBucket].map(([bucket, its]) => [bucket, its.length])));
      assert.equal(counts.length, bounds.length + 1);

      counts.forEach((count, index) => {
        const [low = -Infinity, high = Infinity] = [bounds[index - 1], bounds[index]];
        const inside = values.filter((value) => value > low && value <= high).map(Math.abs);
        assert.equal(count, inside.length);
        assert.ok(count > 0 || counts[index + 1] !== 0);
        for (const size of inside) if (size > 1e-12 && size < 1e19) assert.ok(high - low < 0.05 * size);
      });
    }),
    { seed: 1, numRuns: 300 },
  );
});
