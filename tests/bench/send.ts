import { equal } from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { dayFilesOf, startHubProcess } from "../support/hub_process.ts";
import { tailrace } from "../support/process.ts";
import { seededRandom } from "../support/random.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";
import { median, peakMemory, perSecond, type Row, settleDisk } from "./measure.ts";
import { sizeOf, startRsyslog } from "./rsyslog.ts";

const LARGE_BYTES = 1e9;
const SMALL_BYTES = 1e8;
const PATIENCE_MS = 600_000;

interface Log {
  path: string;
  lines: number;
}

/** A service's log of about 125 bytes a line, whose times state no zone. */
export function writeTextLog(path: string, bytes: number): Log {
  const random = seededRandom(1);
  const below = (limit: number) => Math.floor(random() * limit);
  const levels = ["INFO ", "INFO ", "INFO ", "INFO ", "INFO ", "DEBUG", "WARN ", "ERROR"];
  const routes = ["orders", "users", "cart/items", "search", "payments"];
  let time = Date.UTC(2026, 0, 5);
  const line = () => {
    const stamp = new Date(time += below(20)).toISOString().replace("T", " ").replace(".", ",").slice(0, -1);
    return `${stamp} ${levels[below(8)]} [worker-${below(32)}] shop.http.Server - GET /api/${routes[below(5)]}/` +
      `${below(1e6)} answered 200 in ${below(900)} ms for "user-${below(1e5)}"\n`;
  };

  let lines = 0;
  Deno.writeTextFileSync(path, "");
  for (; sizeOf(path) < bytes; lines += 10_000) {
    Deno.writeTextFileSync(path, Array.from({ length: 10_000 }, line).join(""), { append: true });
  }
  return { path, lines };
}

async function linesIn(paths: string[]) {
  let lines = 0;
  for (const path of paths) {
    for await (const chunk of (await Deno.open(path)).readable) {
      for (let at = chunk.indexOf(0x0a); at >= 0; at = chunk.indexOf(0x0a, at + 1)) lines++;
    }
  }
  return lines;
}

/** From the command's start to its exit, which follows the last acknowledgement. */
async function runSend(log: Log) {
  await using hub = await startHubProcess();
  const started = performance.now();
  await using send = tailrace(["send", log.path, "--stream", "bench", "--hub", hub.url, "--timezone", "Europe/Berlin"]);

  let memory = 0;
  await waitFor("send to end", () => {
    try {
      memory = peakMemory(send.pid);
    } catch {
      // It has just ended, and the last reading stands.
    }
    return !send.running;
  }, PATIENCE_MS);
  const rate = log.lines / (performance.now() - started) * 1000;

  const { code, stderr } = await send.ended;
  equal(code, 0, stderr);
  const files = dayFilesOf(hub.data, "bench").map((file) => join(hub.data, "streams", "bench", file));
  equal(await linesIn(files), log.lines, "Tailrace's files have another number of lines than the log");
  return { rate, memory };
}

/** From rsyslog's start until its file has the last byte. */
async function runRsyslog(log: Log) {
  using folder = tempFolder();
  const input = `module(load="imfile") input(type="imfile" file="${log.path}" tag="bench" ruleset="bench")`;
  const bytes = sizeOf(log.path);
  const started = performance.now();
  const { output, process } = startRsyslog(folder.path, input);
  await using _rsyslog = process;
  await waitFor("rsyslog to write every line", () => sizeOf(output) >= bytes, PATIENCE_MS);
  const rate = log.lines / (performance.now() - started) * 1000;

  equal(await linesIn([output]), log.lines, "rsyslog's file has another number of lines than the log");
  return { rate };
}

export async function benchSend(rounds: number): Promise<Row[]> {
  using folder = tempFolder();
  const large = writeTextLog(join(folder.path, "large.log"), LARGE_BYTES);
  const small = writeTextLog(join(folder.path, "small.log"), SMALL_BYTES);

  const runs = [];
  for (let round = 1; round <= rounds; round++) {
    await settleDisk();
    const ours = await runSend(large);
    await settleDisk();
    const peer = await runRsyslog(large);
    console.log(`send ${round}: Tailrace ${perSecond(ours.rate)}, rsyslog ${perSecond(peer.rate)}`);
    runs.push({ ours, peer, small: await runSend(small) });
  }

  const ratio = median(runs.map(({ ours, peer }) => ours.rate / peer.rate));
  const largeMemory = median(runs.map(({ ours }) => ours.memory));
  const smallMemory = median(runs.map(({ small }) => small.memory));
  return [{
    work: "`send` of a 1 GB text log, parsed and acknowledged",
    ours: perSecond(median(runs.map(({ ours }) => ours.rate))),
    beside: `rsyslog, imfile to omfile with sync: ${perSecond(median(runs.map(({ peer }) => peer.rate)))}`,
    figure: `${ratio.toFixed(2)} times`,
    target: "at least 0.5",
    met: ratio >= 0.5,
  }, {
    work: "Memory of that `send`",
    ours: `${largeMemory.toFixed(0)} MB`,
    beside: `\`send\` of 100 MB: ${smallMemory.toFixed(0)} MB`,
    figure: `${(largeMemory / smallMemory).toFixed(2)} times`,
    target: "the same: at most 1.2",
    met: largeMemory <= 1.2 * smallMemory,
  }];
}
