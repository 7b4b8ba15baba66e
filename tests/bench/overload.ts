// `FLOODS=bodies,viewers` tries another mix of the floods in floods.ts.
import { equal, ok } from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { join } from "../../client/std/path.ts";
import { startHubProcess } from "../support/hub_process.ts";
import { metricsOf } from "../support/metrics.ts";
import { line } from "../support/pipeline.ts";
import { denoArgs, ROOT, TestProcess } from "../support/process.ts";
import { RawSocket } from "../support/raw_socket.ts";
import { waitFor } from "../support/wait.ts";
import { median, peakMemory, type Row } from "./measure.ts";

const MIXES = ["producers,bodies,compressed,viewers,silent", "readers,viewers,silent"];
const SECONDS_A_ROUND = 8;
const MOST_MB = 512;
const LONGEST_WAIT_MS = 10_000;

/** A sender and a viewer connect in the midst of it. Gives the time from sending each batch to seeing it. */
async function politeWaits(url: string, seconds: number) {
  const arrived = performance.now();
  using viewer = await RawSocket.open(`${url}/api/live`);
  viewer.send({ type: "subscribe", streams: ["polite"] });
  using sender = await RawSocket.open(`${url}/api/ingest`);
  sender.send({ type: "hello", version: 1, producer: "polite" });
  await Promise.all([viewer.next(), sender.next()]);
  console.log(`The polite were let in after ${(performance.now() - arrived).toFixed(0)} ms`);

  const waits: number[] = [];
  for (let seq = 1, end = performance.now() + seconds * 1000; performance.now() < end; seq++) {
    // Every fifth is as large as our senders' batches get, and so must wait for room among the greedy.
    const count = seq % 5 === 0 ? 3000 : 10;
    const sent = performance.now();
    sender.send({ type: "batch", seq, stream: "polite" }, line(`batch ${seq}`).repeat(count));
    const [messages] = await Promise.all([viewer.messages(count), sender.acked(seq)]);
    waits.push(performance.now() - sent);
    ok(messages.length === count && messages.every((message) => message === `batch ${seq}`));
    await sleep(100);
  }
  console.log(`Waits in ms: ${waits.slice(0, 40).map(Math.round).join(" ")}`);
  return waits;
}

export async function benchOverload(rounds: number): Promise<Row[]> {
  const chosen = Deno.env.get("FLOODS");
  const rows: Row[] = [];
  for (const mix of chosen ? [chosen] : MIXES) rows.push(...await flood(mix.split(","), rounds));
  return rows;
}

async function flood(names: string[], rounds: number): Promise<Row[]> {
  await using hub = await startHubProcess(["--max-disk", "2GB", "--compress-after", "1s"]);
  await using floods = new TestProcess(
    Deno.execPath(),
    denoArgs(join(ROOT, "tests/bench/floods.ts"), hub.url, ...names),
  );
  await waitFor("the floods to begin", () => floods.stdout || !floods.running, 120_000);
  await sleep(1000);

  const waits = await politeWaits(hub.url, rounds * SECONDS_A_ROUND);
  ok(floods.running, floods.stderr);
  await floods.stop("SIGKILL");
  const metrics = await metricsOf(hub.url);
  const memory = peakMemory(hub.process.pid);
  equal(hub.process.stderr, "");
  const told = Object.entries(metrics).filter(([name]) => /_total/.test(name));
  console.log(told.map((pair) => pair.join(" ")).join("\n"));

  const longest = Math.max(...waits);
  return [{
    work: "Overload: peak memory",
    ours: `${memory.toFixed(0)} MB`,
    beside: `floods: ${names.join(", ")}`,
    figure: `${memory.toFixed(0)} MB`,
    target: `under ${MOST_MB} MB`,
    met: memory < MOST_MB,
  }, {
    work: "Overload: a polite sender's batch reaches its viewer",
    ours: `median ${median(waits).toFixed(0)} ms`,
    beside: `${waits.length} batches`,
    figure: `at worst ${(longest / 1000).toFixed(1)} s`,
    target: `all, each within ${LONGEST_WAIT_MS / 1000} s`,
    met: longest < LONGEST_WAIT_MS,
  }];
}
