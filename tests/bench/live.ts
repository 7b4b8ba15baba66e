// How soon a line is seen.
import { equal } from "node:assert/strict";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import WebSocket from "ws";
import { createLogger, subscribe } from "../../client/mod.ts";
import { join } from "../../client/std/path.ts";
import { freePort, startHubProcess } from "../support/hub_process.ts";
import { denoArgs, ROOT, TestProcess } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";
import { batchesOf } from "./lines.ts";
import { alternate, median, ratioOf, type Row } from "./measure.ts";

const VIEWERS = 1000;
const QUIET_MS = 10;
const [LINE] = batchesOf(1);

/** The median time of an action that is done now and then, after as many to warm it up. */
async function typically(count: number, action: (index: number) => Promise<unknown>) {
  const times = [];
  for (let index = 0; index < 2 * count; index++) {
    await sleep(QUIET_MS);
    const started = performance.now();
    await action(index);
    times.push(performance.now() - started);
  }
  return median(times.slice(count));
}

async function startBare() {
  const port = freePort();
  const server = new TestProcess(Deno.execPath(), denoArgs(join(ROOT, "tests/bench/bare_ws.ts"), String(port)));
  await waitFor("the bare server", () => server.stdout.includes("ready"));
  return Object.assign(server, { url: `http://127.0.0.1:${port}` });
}

async function open(held: DisposableStack, url: string, greeting?: object) {
  const socket = held.adopt(new WebSocket(url.replace("http", "ws")), (socket) => socket.terminate());
  await once(socket, "open");
  if (greeting) socket.send(JSON.stringify(greeting));
  if (greeting) await once(socket, "message");
  return socket;
}

async function logToViewer() {
  await using hub = await startHubProcess();
  await using log = createLogger({ url: hub.url, stream: "bench" });
  const records = subscribe({ url: hub.url, streams: ["bench"], from: "start" })[Symbol.asyncIterator]();
  const ms = await typically(300, async (index) => {
    log.info("request served", { host: "web-1", route: "/api/orders", status: 200, index });
    equal(JSON.parse((await records.next()).value.line).index, index);
  });
  await records.return!();
  return ms;
}

async function roundTripAndSync() {
  await using server = await startBare();
  using held = new DisposableStack();
  const socket = await open(held, server.url);
  const file = held.use(Deno.openSync(join(held.use(tempFolder()).path, "file"), { append: true, create: true }));
  const tripMs = await typically(300, () => (socket.send(LINE), once(socket, "message")));
  const syncMs = await typically(300, () => (file.writeSync(LINE), file.syncData()));
  return { tripMs, syncMs };
}

/** From sending one line until the last viewer has it. */
async function fanOut(watch: (held: DisposableStack) => Promise<WebSocket>, send: (index: number) => void) {
  using held = new DisposableStack();
  let [seen, done] = [0, () => {}];
  for (let count = 0; count < VIEWERS; count++) {
    (await watch(held)).on("message", (frame: Uint8Array) => {
      if (frame.length >= LINE.length && ++seen % VIEWERS === 0) done();
    });
  }
  return await typically(50, (index) => new Promise<void>((resolve) => (done = resolve, send(index))));
}

async function hubFanOut() {
  await using hub = await startHubProcess();
  using held = new DisposableStack();
  const producer = await open(held, `${hub.url}/api/ingest`, { type: "hello", version: 1, producer: "bench" });
  const text = new TextDecoder().decode(LINE);
  return await fanOut(
    (held) => open(held, `${hub.url}/api/live`, { type: "subscribe", streams: ["bench"] }),
    (index) => producer.send(`${JSON.stringify({ type: "batch", seq: index + 1, stream: "bench" })}\n${text}`),
  );
}

async function bareFanOut() {
  await using server = await startBare();
  using held = new DisposableStack();
  const producer = await open(held, server.url);
  return await fanOut((held) => open(held, `${server.url}/watch`), () => producer.send(LINE));
}

export async function benchLive(rounds: number): Promise<Row[]> {
  const runs = await alternate(rounds, {
    ours: logToViewer,
    floor: roundTripAndSync,
    hub: hubFanOut,
    bare: bareFanOut,
  });
  const ms = (of: (run: typeof runs[0]) => number) => `${median(runs.map(of)).toFixed(2)} ms`;
  return [{
    work: "Log call to viewer on a quiet hub, median",
    ours: ms(({ ours }) => ours),
    beside: `a WebSocket round trip, ${ms(({ floor }) => floor.tripMs)}, and a sync, ${
      ms(({ floor }) => floor.syncMs)
    }`,
    ...ratioOf(runs.map(({ ours, floor }) => ours / (floor.tripMs + floor.syncMs)), "at most", 3),
  }, {
    work: "One line to 1,000 viewers",
    ours: ms(({ hub }) => hub),
    beside: `a bare \`ws\` broadcast: ${ms(({ bare }) => bare)}`,
    ...ratioOf(runs.map(({ hub, bare }) => hub / bare), "at most", 1.5),
  }];
}
