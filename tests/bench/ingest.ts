import { equal } from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { dayFilesOf, freePort, startHubProcess } from "../support/hub_process.ts";
import { denoArgs, ROOT, TestProcess } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";
import { checksumOf, median, peakMemory, perSecond, type Row, settleDisk, waitForIndex } from "./measure.ts";
import { sizeOf, startRsyslog } from "./rsyslog.ts";

const LINES = 4_000_000;
const PATIENCE_MS = 300_000;

function startSender(kind: string, port: number) {
  const script = join(ROOT, "tests/bench/ingest_sender.ts");
  return new TestProcess(Deno.execPath(), denoArgs(script, kind, String(port), String(LINES)));
}

async function reportOf(sender: TestProcess) {
  const { code, stdout, stderr } = await sender.ended;
  equal(code, 0, stderr);
  return Object.assign({}, ...stdout.trim().split("\n").map((line) => JSON.parse(line)));
}

/** From the first byte sent to the last acknowledgement. */
async function runTailrace() {
  await using hub = await startHubProcess();
  await using sender = startSender("tailrace", hub.port);
  const { started, ended, checksum } = await reportOf(sender);
  await waitForIndex(hub, "bench");
  const indexLag = (Date.now() - ended) / 1000;
  const memory = peakMemory(hub.process.pid);

  const files = dayFilesOf(hub.data, "bench").map((file) => join(hub.data, "streams", "bench", file));
  equal(await checksumOf(files), checksum, "Tailrace's files differ from what was sent");
  return { rate: LINES / (ended - started) * 1000, memory, indexLag };
}

/** From the first byte sent until the file has the last. rsyslog acknowledges nothing, so its last sync is not timed. */
async function runRsyslog() {
  using folder = tempFolder();
  const port = freePort();
  const input = `module(load="imptcp") input(type="imptcp" address="127.0.0.1" port="${port}" ruleset="bench")`;
  const { output, process } = startRsyslog(folder.path, input);
  await using _rsyslog = process;
  await waitFor("rsyslog to listen", () => Deno.connect({ port }).then((it) => (it.close(), true), () => false));

  await using sender = startSender("tcp", port);
  await waitFor("the lines to be encoded", () => sender.stdout.includes("\n") || !sender.running, PATIENCE_MS);
  const { bytes } = JSON.parse(sender.stdout.split("\n")[0]);
  await waitFor("rsyslog to write every line", () => sizeOf(output) >= bytes, PATIENCE_MS);
  const ended = Date.now();

  const { started, checksum } = await reportOf(sender);
  equal(await checksumOf([output]), checksum, "rsyslog's file differs from what was sent");
  return { rate: LINES / (ended - started) * 1000 };
}

export async function benchIngest(rounds: number): Promise<Row[]> {
  const runs = [];
  for (let round = 1; round <= rounds; round++) {
    await settleDisk();
    const ours = await runTailrace();
    await settleDisk();
    const peer = await runRsyslog();
    console.log(`ingest ${round}: Tailrace ${perSecond(ours.rate)}, rsyslog ${perSecond(peer.rate)}`);
    runs.push({ ours, peer });
  }

  const ratio = median(runs.map(({ ours, peer }) => ours.rate / peer.rate));
  const indexLag = median(runs.map(({ ours }) => ours.indexLag));
  const memory = Math.max(...runs.map(({ ours }) => ours.memory));
  return [{
    work: "Acknowledged ingest of flat lines, indexing on",
    ours: `${perSecond(median(runs.map(({ ours }) => ours.rate)))}; index complete ${indexLag.toFixed(1)} s later`,
    beside: `rsyslog, imptcp to omfile with sync: ${perSecond(median(runs.map(({ peer }) => peer.rate)))}`,
    figure: `${ratio.toFixed(2)} times`,
    target: "at least 1.0",
    met: ratio >= 1,
  }, {
    work: "Hub memory during that ingest",
    ours: "highest of all rounds",
    beside: "",
    figure: `${memory.toFixed(0)} MB`,
    target: "at most 256 MB",
    met: memory <= 256,
  }];
}
