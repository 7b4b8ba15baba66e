import { deepStrictEqual, equal } from "node:assert/strict";
import { createReadStream } from "node:fs";
import { createInterface } from "node:readline";
import { runDeno } from "../../build/run_deno.ts";
import { join } from "../../client/std/path.ts";
import { dayFilesOf, startHubProcess } from "../support/hub_process.ts";
import { ROOT, TestProcess } from "../support/process.ts";
import { type Runtime, RUNTIMES } from "../support/sdk_program.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { DATA_KINDS, type DataKind, makeCall, WARM_UP_CALLS } from "./log_data.ts";
import { median, type Row } from "./measure.ts";

const CALLS = Number(Deno.env.get("BENCH_LOG_CALLS") ?? 300_000);
const COMPARED_EVERY = 101;

interface Job {
  script: string;
  runtime: Runtime;
  kind: DataKind;
}

/** Nanoseconds a call: of the logging process's threads together, and by the clock. */
interface Cost {
  cpu: number;
  elapsed: number;
}

async function runCaller({ script, runtime, kind }: Job, logger: string, target: string): Promise<Cost> {
  const [program, ...flags] = runtime === "node" ? ["node"] : [Deno.execPath(), "run", "-A", "--no-config"];
  await using caller = new TestProcess(program, [...flags, script, logger, kind, String(CALLS), target]);
  const { code, stdout, stderr } = await caller.ended;
  deepStrictEqual([code, stderr], [0, ""]);
  return JSON.parse(stdout);
}

/** Every call is there, in order, and a sample of them has every field. */
async function checkOutput(paths: string[], kind: DataKind) {
  let n = 0;
  for (const path of paths) {
    for await (const line of createInterface({ input: createReadStream(path) })) {
      equal(/"n":(\d+)/.exec(line)?.[1], String(n), `${path} lacks a record`);
      if (n % COMPARED_EVERY === 0) checkRecord(line, makeCall(kind, n));
      n++;
    }
  }
  equal(n, WARM_UP_CALLS + CALLS, `${paths} has another number of records`);
}

function checkRecord(line: string, { msg, fields }: ReturnType<typeof makeCall>) {
  const record = JSON.parse(line);
  for (const [key, value] of Object.entries({ msg, ...fields }) as [string, unknown][]) {
    if (value instanceof Error) equal(record[key].stack.split("\n    at ")[0], String(value));
    else deepStrictEqual(record[key], value);
  }
}

async function runTailrace(job: Job) {
  await using hub = await startHubProcess();
  const cost = await runCaller(job, "tailrace", hub.url);
  await checkOutput(dayFilesOf(hub.data, "bench").map((file) => join(hub.data, "streams", "bench", file)), job.kind);
  return cost;
}

async function runPino(job: Job, mode: "sync" | "async") {
  using folder = tempFolder();
  const file = join(folder.path, "pino.ndjson");
  const cost = await runCaller(job, `pino-${mode}`, file);
  await checkOutput([file], job.kind);
  return cost;
}

async function measure(job: Job, rounds: number): Promise<Row> {
  const runs: Record<"ours" | "sync" | "async", Cost>[] = [];
  for (let round = 0; round < rounds; round++) {
    runs.push({ ours: await runTailrace(job), sync: await runPino(job, "sync"), async: await runPino(job, "async") });
  }

  const typical = (who: keyof typeof runs[0], time: keyof Cost) => median(runs.map((run) => run[who][time]));
  const text = (who: keyof typeof runs[0]) =>
    `${typical(who, "cpu").toFixed(0)} ns of CPU (${typical(who, "elapsed").toFixed(0)} ns by the clock)`;
  const best = typical("sync", "cpu") < typical("async", "cpu") ? "sync" : "async";
  const ratio = median(runs.map((run) => run.ours.cpu / run[best].cpu));
  console.log(`log_call, ${job.kind} on ${job.runtime}: ${ratio.toFixed(2)} times`);
  return {
    work: `A log call and its sending: ${job.kind}, on ${job.runtime}`,
    ours: text("ours"),
    beside: `pino to a buffered file, ${best}: ${text(best)}`,
    figure: `${ratio.toFixed(2)} times`,
    target: "at most 1.0",
    met: ratio <= 1,
  };
}

/** Compares CPU time: by the clock, ours also holds the hub's work and its syncs, for which a program does not wait. */
export async function benchLogCall(rounds: number): Promise<Row[]> {
  using folder = tempFolder();
  const script = join(folder.path, "caller.mjs");
  await runDeno("bundle", "--quiet", `--output=${script}`, join(ROOT, "tests/bench/log_caller.ts"));

  const rows = [];
  for (const runtime of RUNTIMES) {
    for (const kind of DATA_KINDS) rows.push(await measure({ script, runtime, kind }, rounds));
  }
  return rows;
}
