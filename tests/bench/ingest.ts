import { equal } from "node:assert/strict";
import { freePort, startHubProcess } from "../support/hub_process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";
import { corpus, type Shape } from "./lines.ts";
import { checkFiles, ingest, LINES, PATIENCE_MS, readySender } from "./load.ts";
import { alternate, checksumOf, median, peakMemory, perSecond, ratioOf, type Row, waitForIndex } from "./measure.ts";
import { sizeOf, startRsyslog } from "./rsyslog.ts";

// Each is some 700 MB.
const KINDS: { shape: Shape; lines: number; target: number }[] = [
  { shape: "flat", lines: LINES, target: 1.5 },
  { shape: "nested", lines: LINES * 0.6, target: 1 },
  { shape: "non-ASCII", lines: LINES * 0.8, target: 1 },
  { shape: "stack traces", lines: LINES * 0.3, target: 1 },
];

async function runTailrace(load: { shape: Shape; lines: number }) {
  await using hub = await startHubProcess();
  const { rate, ended, checksums } = await ingest(hub, load);
  await waitForIndex(hub, "bench");
  const indexLag = (Date.now() - ended) / 1000;
  await checkFiles(hub, checksums);
  return { rate, indexLag, memory: peakMemory(hub.process.pid) };
}

/** From the first byte sent until the file has the last. rsyslog acknowledges nothing, so its last sync is not timed. */
async function runRsyslog(load: { shape: Shape; lines: number }) {
  using folder = tempFolder();
  const port = freePort();
  const input = `module(load="imptcp") input(type="imptcp" address="127.0.0.1" port="${port}" ruleset="bench")`;
  const { output, process } = startRsyslog(folder.path, input);
  await using _rsyslog = process;
  await waitFor("rsyslog to listen", () => Deno.connect({ port }).then((it) => (it.close(), true), () => false));

  const bytes = sizeOf(corpus(load.lines, load.shape));
  const sending = (await readySender("tcp", port, load))();
  await waitFor("rsyslog to write every line", () => sizeOf(output) >= bytes, PATIENCE_MS);
  const ended = Date.now();

  const { started, checksums } = await sending;
  equal(await checksumOf([output]), checksums.bench, "rsyslog's file differs from what was sent");
  return { rate: load.lines / (ended - started) * 1000 };
}

export async function benchIngest(rounds: number): Promise<Row[]> {
  const rows: Row[] = [];
  let memory = 0;
  for (const { target, ...load } of KINDS) {
    const runs = await alternate(rounds, { ours: () => runTailrace(load), peer: () => runRsyslog(load) });
    const indexLag = median(runs.map(({ ours }) => ours.indexLag));
    memory = Math.max(memory, ...runs.map(({ ours }) => ours.memory));
    rows.push({
      work: `Acknowledged ingest, indexing on: ${load.shape}`,
      ours: `${perSecond(median(runs.map(({ ours }) => ours.rate)))}; index complete ${indexLag.toFixed(1)} s later`,
      beside: `rsyslog, imptcp to omfile with sync: ${perSecond(median(runs.map(({ peer }) => peer.rate)))}`,
      ...ratioOf(runs.map(({ ours, peer }) => ours.rate / peer.rate), "at least", target),
    });
  }
  return [...rows, {
    work: "Hub memory during that ingest",
    ours: "highest of all rounds",
    beside: "",
    figure: `${memory.toFixed(0)} MB`,
    target: "at most 256 MB",
    met: memory <= 256,
  }];
}
