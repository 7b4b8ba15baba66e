// Each test simulates what really happened, reports it as senders would, and compares the tallies with the plain truth.
import { deepEqual, equal, ok } from "node:assert/strict";
import * as fc from "fast-check";
import { rowOf } from "../../../server/telemetry/profile_spans.ts";
import type { SpanName } from "../../../server/telemetry/span_names.ts";
import { NOON } from "../../support/pipeline.ts";
import { seededRandom } from "../../support/random.ts";
import { at, inJobs, point, shuffled, span, tallyJobs } from "../../support/telemetry.ts";

const range = (count: number) => Array.from({ length: count }, (_, index) => index);
const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);
const pick = <T>(random: () => number, choices: T[]) => choices[Math.floor(random() * choices.length)];
const whole = (random: () => number, below: number) => Math.floor(random() * below);

const forSeeds = (numRuns: number, check: (random: () => number) => void) =>
  fc.assert(fc.property(fc.noShrink(fc.nat()), (seed) => check(seededRandom(seed))), { seed: 6, numRuns });

function near(actual: number, expected: number, tolerance = 1e-6) {
  ok(Math.abs(actual - expected) <= tolerance, `${actual} is not ${expected}`);
}

const SECONDS = 600;

function chart(jobs: object[][], step: number, more = {}) {
  const frame = { from: NOON, to: NOON + SECONDS * 1000, now: NOON + 3_600_000, steps: [step * 1000] };
  return tallyJobs({ kind: "series", name: "m", by: ["route"], limit: 10, weight: 1e6, ...frame, ...more }, jobs);
}

/** The ends of a sender's intervals, from before the range to after it. */
function ticks(random: () => number, interval: number) {
  const first = -2 * interval - whole(random, interval);
  return range(SECONDS / interval + 5).map((index) => first + index * interval);
}

Deno.test("rates are the truth for any senders, resets, step and order of merging", async () => {
  await forSeeds(150, (random) => {
    const truth = { a: range(SECONDS).fill(0), b: range(SECONDS).fill(0) };
    const records = range(1 + whole(random, 5)).flatMap((sender) => {
      const [route, interval] = [pick(random, ["a", "b"] as const), pick(random, [10, 15, 60])];
      const style = pick(random, ["delta", "delta with start", "cumulative", "cumulative with start"]);
      let [total, start] = [1e6, -86_400];

      return ticks(random, interval).map((time, index) => {
        const isReset = index > 1 && total > 100 && random() < 0.1;
        const gain = whole(random, 100);
        for (let second = Math.max(0, time - interval); second < Math.min(time, SECONDS); second++) {
          truth[route][second] += gain / interval;
        }
        if (isReset) [total, start] = [0, time - interval];
        total += gain;
        const own = style.startsWith("delta")
          ? { value: gain, start: at(time - interval) }
          : { value: total, start: at(start), temporality: "cumulative" };
        const fields = { ...own, ...(!style.endsWith("start") && { start: undefined }) };
        return point(time, "counter", { labels: { route }, resource: { sender }, ...fields });
      });
    }).sort((a, b) => a.time < b.time ? -1 : 1);

    const step = pick(random, [1, 5, 30, 60, 300]);
    const { series, cut } = chart(inJobs(records, random), step);
    equal(cut, false);
    equal(series.length, new Set(records.map(({ labels }) => JSON.stringify(labels))).size);
    for (const { labels, total, values } of series) {
      const seconds = truth[labels.route as "a" | "b"];
      near(total, sum(seconds));
      equal(values.rate.length, SECONDS / step);
      values.rate.forEach((rate: number, index: number) =>
        near(rate, sum(seconds.slice(index * step, (index + 1) * step)) / step)
      );
    }
  });
});

Deno.test("percentiles lie within a bucket of the truth, whatever each point's bounds", async () => {
  await forSeeds(60, (random) => {
    const truth: number[][] = range(SECONDS / 60).map(() => []);
    const records = range(1 + whole(random, 3)).flatMap((sender) => {
      const isCumulative = random() < 0.5;
      const seen: number[] = [];
      let width = 1;

      return range(SECONDS / 10).map((index) => {
        const values = range(whole(random, 20)).map(() => 1 + random() ** 2 * 200);
        truth[Math.floor(index / 6)].push(...values);
        if (!isCumulative) seen.length = 0;
        seen.push(...values);
        // A cumulative histogram's buckets only ever widen, as an exponential one's do.
        width = isCumulative ? Math.min(8, width * (random() < 0.05 ? 2 : 1)) : pick(random, [3, 5, 8]);
        const bounds = range(Math.ceil(201 / width) + 1).map((step) => step * width);
        const counts = range(bounds.length + 1).fill(0);
        for (const value of seen) counts[Math.ceil(value / width)]++;
        const own = isCumulative ? { temporality: "cumulative", start: at(0) } : {};
        const figures = { count: seen.length, sum: sum(seen), buckets: { bounds, counts } };
        return point(10 * index + 10, "histogram", { resource: { sender }, ...figures, ...own });
      });
    });

    const [{ values, total }] = chart(inJobs(shuffled(records, random), random), 60).series;
    near(total, truth.flat().length);
    truth.forEach((seen, index) => {
      seen.sort((a, b) => a - b);
      near(values.mean[index], sum(seen) / seen.length);
      near(values.rate[index], seen.length / 60);
      for (const percent of [50, 90, 99]) {
        near(values[`p${percent}`][index], seen[Math.ceil(seen.length * percent / 100) - 1], 8);
      }
    });
  });
});

Deno.test("gauges are each sender's mean or last value, combined", async () => {
  await forSeeds(60, (random) => {
    const senders = range(1 + whole(random, 4)).map(() => (
      ticks(random, pick(random, [10, 60])).map((time) => ({ time, value: whole(random, 200) - 50 }))
    ));
    const records = senders.flatMap((points, host) =>
      points.map(({ time, value }) => point(time, "gauge", { value, host }))
    );
    const [step, combine] = [pick(random, [5, 30, 300]), pick(random, ["mean", "sum", "min", "max"] as const)];

    const [{ values }] = chart(inJobs(shuffled(records, random), random), step, { combine }).series;
    range(SECONDS / step).forEach((index) => {
      const levels = senders.map((points) => {
        const own = points.filter(({ time }) => Math.floor(time / step) === index).map(({ value }) => value);
        return own.length > 0 ? sum(own) / own.length : points.findLast(({ time }) => time < index * step)!.value;
      });
      const figures = {
        sum: sum(levels),
        mean: sum(levels) / levels.length,
        min: Math.min(...levels),
        max: Math.max(...levels),
      };
      near(values.value[index], figures[combine]);
    });
  });
});

Deno.test("short of room a chart takes a longer step, and only then leaves senders out and says so", () => {
  const records = range(40).flatMap((host) =>
    range(62).map((index) => point(10 * index, "counter", { value: 10 * index, temporality: "cumulative", host }))
  );
  const steps = [10_000, 60_000, 300_000];
  const coarse = chart(inJobs(records, seededRandom(1)), 10, { steps, weight: 2600 });
  deepEqual([coarse.step, coarse.cut, coarse.series[0].values.rate], [60_000, false, range(10).fill(40)]);

  const cut = chart(inJobs(records, seededRandom(1)), 10, { steps, weight: 500 });
  ok(cut.cut && cut.series[0].total > 0 && cut.series[0].total < 40 * SECONDS);
});

function profile(jobs: object[][], calls: number) {
  const { names } = tallyJobs({ kind: "span_names", calls }, jobs) as { names: Map<string, SpanName> };
  const parents = [...names.values()].flatMap(({ calls }) => calls);
  ok(parents.length <= calls);
  const { covered } = tallyJobs({ kind: "child_time", parents }, jobs.toReversed());
  return Array.from(names, ([name, entry]) => rowOf(name, entry, covered));
}

/** Children start before, inside or after their parent, and overlap. Ids repeat from trace to trace. */
function randomSpans(random: () => number, traces: number) {
  const spans = range(traces).flatMap((trace) =>
    range(1 + whole(random, 8)).map((id) => {
      const parent = id > 0 && random() < 0.9 ? whole(random, id) : undefined;
      return {
        trace,
        id,
        parent,
        name: pick(random, ["a", "b", "c"]),
        start: whole(random, 60),
        duration: whole(random, 60),
      };
    })
  );
  const byTrace = Map.groupBy(spans, ({ trace }) => trace);
  return spans.map(({ trace, id, parent, name, start, duration }) => {
    const children = byTrace.get(trace)!.filter((other) => other.parent === id);
    const isOwn = (ms: number) => !children.some((child) => ms >= child.start && ms < child.start + child.duration);
    const path = [trace, parent, id].filter((part) => part !== undefined).join("/");
    const record = span(path, name, start, duration, { stream: pick(random, ["api", "db"]) });
    return { name, duration, self: range(duration).filter((ms) => isOwn(start + ms)).length, record };
  });
}

Deno.test("self time is the milliseconds in which no child ran", async () => {
  await forSeeds(100, (random) => {
    const spans = randomSpans(random, 1 + whole(random, 10));
    const rows = profile(inJobs(shuffled(spans.map(({ record }) => record), random), random), 1000);
    equal(rows.length, new Set(spans.map(({ name }) => name)).size);
    for (const { name, calls, total_ms, self_ms, p50_ms, p99_ms, estimated } of rows) {
      const own = spans.filter((span) => span.name === name);
      const durations = own.map(({ duration }) => duration).sort((a, b) => a - b);
      deepEqual([calls, total_ms, self_ms, estimated], [
        own.length,
        sum(durations),
        sum(own.map(({ self }) => self)),
        false,
      ]);
      deepEqual([p50_ms, p99_ms], [0.5, 0.99].map((share) => durations[Math.ceil(share * own.length) - 1]));
    }
  });
});

Deno.test("past the limit self time is estimated, closely, and says so", () => {
  const random = seededRandom(2);
  const spans = randomSpans(random, 3000);
  for (const { name, calls, self_ms, estimated } of profile(inJobs(spans.map(({ record }) => record), random), 3000)) {
    const own = spans.filter((span) => span.name === name).map(({ self }) => self);
    deepEqual([calls, estimated], [own.length, true]);
    near(self_ms! / sum(own), 1, 0.05);
  }
});

Deno.test("any values under the telemetry keys give an answer", async () => {
  const odd = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.double(),
    fc.constantFrom(at(-5), "cumulative", 1e308, 3, "a"),
  );
  const buckets = fc.record({
    bounds: fc.array(fc.double(), { maxLength: 2 }),
    counts: fc.array(fc.nat(), { maxLength: 3 }),
  });
  const keys = "name labels value temporality start count sum min max quantiles resource parent_id duration_ms".split(
    " ",
  );
  const spoiled = fc.tuple(
    fc.constantFrom("counter", "gauge", "histogram", "summary"),
    fc.constantFrom("metric", "metric", "span", "value"),
    fc.nat(SECONDS),
    fc.dictionary(fc.constantFrom(...keys), odd, { maxKeys: 3 }),
    fc.oneof(buckets, odd, fc.constant(undefined)),
  ).map(([type, _kind, time, fields, buckets]) => (
    { ...span("a/b", "m", 0, 1), ...point(time, type, { value: 1, count: 1, buckets, _kind, ...fields }) }
  ));

  await fc.assert(
    fc.property(fc.array(spoiled, { maxLength: 30 }), (records) => {
      const { metrics, malformed } = tallyJobs({ kind: "metrics" }, [records]);
      const points = sum(metrics.map(({ points }: { points: number }) => points));
      equal(points + malformed, records.filter(({ _kind }) => _kind === "metric").length);
      for (const { name, type } of metrics) {
        const figures = chart([records], 60, { name, type }).series.flatMap(({ values }: never) =>
          Object.values(values).flat()
        );
        ok(figures.length > 0 && figures.every((figure: number) => figure === null || Number.isFinite(figure)));
      }
      ok(profile([records], 100).every(({ self_ms, total_ms }) => self_ms! >= 0 && self_ms! <= total_ms + 0.001));
      ok(tallyJobs({ kind: "watches", history: 5 }, [records]).watches.every(({ count }: never) => count > 0));
    }),
    { seed: 6, numRuns: 200 },
  );
});
