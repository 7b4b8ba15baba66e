import { equal } from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { countLines } from "../../server/ingest/stored_payload.ts";
import { dayFilesOf, freePort, startHubProcess } from "../support/hub_process.ts";
import { denoArgs, ROOT, TestProcess } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";
import { median, peakMemory, perSecond, type Row, settleDisk } from "./measure.ts";
import { sizeOf, startRsyslog } from "./rsyslog.ts";

const LINES = 2_000_000;
const PATIENCE_MS = 300_000;
const KINDS = { text: "plain text", json: "JSON, which both parse (rsyslog with mmjsonparse)" };

/** Lines a second, from the first byte sent until `hasAll` of so many bytes. */
async function timeSending(kind: string, port: number, lines: number, hasAll: (bytes: number) => boolean) {
  const script = join(ROOT, "tests/bench/syslog_sender.ts");
  await using sender = new TestProcess(Deno.execPath(), denoArgs(script, kind, String(port), String(lines)));
  await waitFor("the lines to be encoded", () => sender.stdout.includes("\n") || !sender.running, PATIENCE_MS);
  equal(sender.stderr, "");
  const { started, bytes } = JSON.parse(sender.stdout);
  await waitFor("every line to be written", () => hasAll(bytes), PATIENCE_MS);
  return lines / (Date.now() - started) * 1000;
}

async function linesIn(files: string[]) {
  let count = 0;
  for (const file of files) for await (const chunk of (await Deno.open(file)).readable) count += countLines(chunk);
  return count;
}

/** The sender's last line has a stream of its own, which appears once the journal has all the others. */
async function runTailrace(kind: string, lines: number) {
  const port = freePort();
  await using hub = await startHubProcess(["--syslog", String(port)]);
  const rate = await timeSending(kind, port, lines, () => hub.text("finished") !== "");
  const memory = peakMemory(hub.process.pid);
  await hub.stop();
  const files = dayFilesOf(hub.data, "bench").map((file) => join(hub.data, "streams", "bench", file));
  equal(await linesIn(files), lines, "Tailrace did not store each line once");
  return { rate, memory };
}

async function runRsyslog(kind: string, lines: number) {
  using folder = tempFolder();
  const port = freePort();
  const input = `module(load="imptcp") input(type="imptcp" address="127.0.0.1" port="${port}" ruleset="bench")`;
  const { output, process } = startRsyslog(folder.path, input, { parsesJson: kind === "json" });
  await using _rsyslog = process;
  await waitFor(
    "rsyslog to listen",
    () => Deno.connect({ hostname: "127.0.0.1", port }).then((it) => (it.close(), true), () => false),
  );
  const rate = await timeSending(kind, port, lines, (bytes) => sizeOf(output) > bytes);
  await process.stop();
  equal(await linesIn([output]), lines + 1, "rsyslog did not write each line once");
  return rate;
}

export async function benchSyslog(rounds: number, lines = LINES): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [kind, described] of Object.entries(KINDS)) {
    const runs = [];
    for (let round = 1; round <= rounds; round++) {
      await settleDisk();
      const ours = await runTailrace(kind, lines);
      await settleDisk();
      const peer = await runRsyslog(kind, lines);
      console.log(`syslog ${kind} ${round}: Tailrace ${perSecond(ours.rate)}, rsyslog ${perSecond(peer)}`);
      runs.push({ ...ours, peer });
    }

    const ratio = median(runs.map(({ rate, peer }) => rate / peer));
    const memory = Math.max(...runs.map(({ memory }) => memory));
    rows.push({
      work: `Syslog over TCP, messages of ${described}`,
      ours: `${perSecond(median(runs.map(({ rate }) => rate)))} in ${memory.toFixed(0)} MB`,
      beside: `rsyslog, imptcp to omfile with sync: ${perSecond(median(runs.map(({ peer }) => peer)))}`,
      figure: `${ratio.toFixed(2)} times`,
      target: "at least 0.5",
      met: ratio >= 0.5,
    });
  }
  return rows;
}
