import { headOf } from "../../server/index/record_head.ts";
import { Line } from "../../server/search/scan.ts";
import { createTally, type TallySpec } from "../../server/search/tally.ts";
import { NOON } from "./pipeline.ts";

/** The time so many seconds after noon. */
export const at = (seconds: number) => new Date(NOON + Math.round(seconds * 1000)).toISOString();

export function point(seconds: number, type: string, fields: object) {
  return { time: at(seconds), level: "info", msg: "", _kind: "metric", name: "m", type, labels: {}, ...fields };
}

/** `path` is the trace, the parent if any, and the span: `"t/a/b"`. Times are in milliseconds after noon. */
export function span(path: string, name: string, start: number, duration_ms: number, fields = {}) {
  const [trace_id, ...ids] = path.split("/");
  const own = { _kind: "span", name, trace_id, span_id: ids.at(-1), parent_id: ids.at(-2), duration_ms, status: "ok" };
  return { time: at(start / 1000), level: "info", msg: name, ...own, ...fields };
}

/** Does what a search does: a tally for each job, its spec through JSON and its state through a clone, merged in turn. */
export function tallyJobs(spec: TallySpec, jobs: { stream?: string }[][]) {
  const whole = createTally(spec);
  for (const records of jobs) {
    const tally = createTally(JSON.parse(JSON.stringify(whole.spec)));
    for (const { stream = "api", ...record } of records) {
      const text = JSON.stringify(record);
      tally.add(new Line(0, text.length, text, headOf(text)!), { stream, file: "2026-12-21.0001.ndjson", size: 0 });
    }
    tally.settle?.();
    whole.merge(structuredClone(tally.state));
  }
  // deno-lint-ignore no-explicit-any
  return whole.result() as any;
}

export function shuffled<T>(items: T[], random: () => number) {
  return items.map((item) => ({ item, rank: random() })).sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

/** The items in runs of random lengths, and the runs in a random order. */
export function inJobs<T>(items: T[], random: () => number) {
  const jobs = [];
  for (let start = 0; start < items.length;) jobs.push(items.slice(start, start += Math.ceil(random() * items.length)));
  return shuffled(jobs, random);
}
