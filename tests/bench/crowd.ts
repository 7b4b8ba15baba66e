// Ingest beside other work, as a share of ingest alone.
import { ok } from "node:assert/strict";
import { type HubProcess, startHubProcess } from "../support/hub_process.ts";
import { RawSocket } from "../support/raw_socket.ts";
import { checkFiles, ingest, type Load, readySender } from "./load.ts";
import { alternate, median, perSecond, ratioOf, type Row, settleDisk, waitForIndex } from "./measure.ts";

const SPREAD = { streams: 1000, producers: 200, batchBytes: 64_000 };
const STALLED_VIEWERS = 100;

async function run(load: Load, before: (hub: HubProcess) => Promise<Disposable | void> = async () => {}) {
  await using hub = await startHubProcess();
  const send = await readySender("tailrace", hub.port, load);
  using _beside = await before(hub) ?? undefined;
  const { rate, checksums } = await send();
  await checkFiles(hub, checksums);
  return rate;
}

async function stallViewers(hub: HubProcess) {
  const viewers = new DisposableStack();
  for (let count = 0; count < STALLED_VIEWERS; count++) {
    const viewer = viewers.use(await RawSocket.open(`${hub.url}/api/live`));
    viewer.send({ type: "subscribe", streams: ["bench"], from: "now" });
    await viewer.next();
    viewer.socket.pause();
  }
  return viewers;
}

/** One search after another, each of which reads every line of an older stream. */
async function scanAllAlong(hub: HubProcess) {
  await ingest(hub, { streams: 2 });
  for (const stream of ["bench-0", "bench-1"]) await waitForIndex(hub, stream);
  await settleDisk();

  let isWanted = true;
  (async () => {
    while (isWanted) {
      const answer = await fetch(`${hub.url}/api/search?stream=bench-*&q=/x(y|z)/`).then((it) => it.json(), () => {});
      ok(!isWanted || answer.scanned > 500e6, "The search should read everything");
    }
  })();
  return { [Symbol.dispose]: () => isWanted = false };
}

export async function benchCrowd(rounds: number): Promise<Row[]> {
  const runs = await alternate(rounds, {
    alone: () => run({}),
    spread: () => run(SPREAD),
    stalled: () => run({}, stallViewers),
    scanned: () => run({}, scanAllAlong),
  });
  const row = (name: keyof typeof runs[0], work: string, target: number) => ({
    work,
    ours: perSecond(median(runs.map((run) => run[name]))),
    beside: `one stream alone: ${perSecond(median(runs.map(({ alone }) => alone)))}`,
    ...ratioOf(runs.map((run) => run[name] / run.alone), "at least", target),
  });
  return [
    row("spread", "The flat lines over 1,000 streams and 200 producers", 0.5),
    row("stalled", "Ingest with 100 stalled viewers", 0.9),
    row("scanned", "Ingest during a full scan", 0.5),
  ];
}
