// What ten times the data costs.
import { equal } from "node:assert/strict";
import { HubProcess, startHubProcess } from "../support/hub_process.ts";
import { checkFiles, ingest } from "./load.ts";
import { alternate, median, peakMemory, ratioOf, type Row, waitForIndex } from "./measure.ts";

const LINES = 1_000_000;
const LAST_LINES = 100;
const TAILS = 200;

async function timed(action: () => Promise<unknown>) {
  const started = performance.now();
  await action();
  return performance.now() - started;
}

/** From opening a socket until the last lines have come. */
function tail(hub: HubProcess) {
  const socket = new WebSocket(`${hub.url.replace("http", "ws")}/api/live`);
  socket.binaryType = "arraybuffer";
  socket.onopen = () =>
    socket.send(JSON.stringify({ type: "subscribe", streams: ["bench"], from: { last: LAST_LINES } }));
  let lines = 0;
  return new Promise<void>((resolve) => {
    socket.onmessage = ({ data }) => {
      if (typeof data !== "string") lines += new TextDecoder().decode(data).split("\n").length - 2;
      if (lines >= LAST_LINES) resolve(socket.close());
    };
  }).then(() => equal(lines, LAST_LINES));
}

/** The hub is killed the moment that the last line is acknowledged, so its journal is as full as it gets under load. */
async function run(lines: number) {
  await using hub = await startHubProcess();
  const { checksums } = await ingest(hub, { lines });
  const memory = peakMemory(hub.process.pid);
  await hub.stop("SIGKILL");
  const restartMs = await timed(() => hub.start());
  await checkFiles(hub, checksums);
  await waitForIndex(hub, "bench");

  const tails = [];
  for (let count = 0; count < TAILS; count++) tails.push(await timed(() => tail(hub)));
  return { memory, restartMs, tailMs: median(tails) };
}

async function startEmpty() {
  await using hub = new HubProcess();
  return await timed(() => hub.start());
}

export async function benchScale(rounds: number): Promise<Row[]> {
  const runs = await alternate(rounds, { one: () => run(LINES), ten: () => run(10 * LINES), emptyMs: startEmpty });
  const middle = (of: (run: typeof runs[0]) => number, digits = 0) => median(runs.map(of)).toFixed(digits);
  return [{
    work: "Restart after `kill -9` on 10 million lines",
    ours: `${middle(({ ten }) => ten.restartMs)} ms`,
    beside: `a start on an empty folder: ${middle(({ emptyMs }) => emptyMs)} ms`,
    ...ratioOf(runs.map(({ ten, emptyMs }) => ten.restartMs / emptyMs), "at most", 3),
  }, {
    work: "Peak memory while ingesting 10 million lines",
    ours: `${middle(({ ten }) => ten.memory)} MB`,
    beside: `1 million: ${middle(({ one }) => one.memory)} MB`,
    ...ratioOf(runs.map(({ ten, one }) => ten.memory / one.memory), "at most", 1.2),
  }, {
    work: "The last 100 lines of 10 million",
    ours: `${middle(({ ten }) => ten.tailMs, 2)} ms`,
    beside: `of 1 million: ${middle(({ one }) => one.tailMs, 2)} ms`,
    ...ratioOf(runs.map(({ ten, one }) => ten.tailMs / one.tailMs), "at most", 1.2),
  }];
}
