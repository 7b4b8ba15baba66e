import { equal } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "../../client/std/path.ts";
import { dayFilesOf, type HubProcess, startHubProcess } from "../support/hub_process.ts";
import { waitFor } from "../support/wait.ts";
import { batchesOf } from "./lines.ts";
import { median, peakMemory, type Row, settleDisk, waitForIndex } from "./measure.ts";

const LINES = 10_000_000;
const RARE_HITS = 3;
const WARM_UP_MS = 3000;
const PAIRS_A_ROUND = 5;
const PATIENCE_MS = 600_000;

/** Each reads every record, or fills a table or a page to its bound. */
const HEAVY = ["search?limit=10000", "top", "stats?by=request_id&field=ms", "histogram?q=served", "search?q=/x(y|z)/"];

async function ask(hub: HubProcess, route: string) {
  return await (await fetch(`${hub.url}/api/${route}`)).json();
}

async function timed(action: () => Promise<number>) {
  const started = performance.now();
  const hits = await action();
  const ms = performance.now() - started;
  equal(hits, RARE_HITS);
  return ms;
}

/** The medians of alternating runs, once the page cache and the hub's compiled code are warm. No answer is cached. */
async function race(hub: HubProcess, query: string, pattern: string, rounds: number) {
  const files = dayFilesOf(hub.data, "bench").map((file) => join(hub.data, "streams", "bench", file));
  const search = async () => (await ask(hub, `search?q=${query}`)).hits.length;
  const ripgrep = async () => {
    const { stdout } = await new Deno.Command("rg", { args: ["-i", pattern, ...files] }).output();
    return stdout.filter((byte) => byte === 0x0a).length;
  };

  for (const end = performance.now() + WARM_UP_MS; performance.now() < end;) await search();
  await ripgrep();
  const runs = [];
  for (let pair = 0; pair < rounds * PAIRS_A_ROUND; pair++) {
    runs.push({ ours: await timed(search), peer: await timed(ripgrep) });
  }
  return { ours: median(runs.map((it) => it.ours)), peer: median(runs.map((it) => it.peer)) };
}

async function fill(hub: HubProcess) {
  const batches = batchesOf(LINES);
  for (
    let some;
    (some = Array.from({ length: 16 }, () => batches.next().value).filter((it) => it !== undefined)).length;
  ) {
    await (await fetch(`${hub.url}/api/streams/bench/records`, { method: "POST", body: Buffer.concat(some) })).json();
  }
  await waitForIndex(hub, "bench");
}

/** Compresses the closed files, and gives their size with their indexes as a share of their plain size. */
async function compressedShare(hub: HubProcess) {
  await hub.stop();
  hub.flags.push("--compress-after", "0s");
  await hub.start();
  const closed = await waitFor("compression", async () => {
    await new Promise((resolve) => setTimeout(resolve, 500));
    const files = (await ask(hub, "streams/bench/files")).files.filter((file: { closed: boolean }) => file.closed);
    return files.every((file: { compressed: boolean }) => file.compressed) && files;
  }, PATIENCE_MS);

  let [plain, stored] = [0, 0];
  for (const { name, size, storedSize } of closed) {
    plain += size;
    stored += storedSize + Deno.statSync(join(hub.data, "index", "bench", `${name}.index`)).size;
  }
  return stored / plain;
}

export async function benchSearch(rounds: number): Promise<Row[]> {
  await using hub = await startHubProcess();
  await fill(hub);
  await settleDisk();
  const word = await race(hub, "deadlocked", "deadlocked", rounds);
  const substring = await race(hub, "*eadlock*", "eadlock", rounds);

  await Promise.all(HEAVY.map((route) => ask(hub, route)));
  const memory = peakMemory(hub.process.pid);
  const share = await compressedShare(hub);

  const times = ({ ours, peer }: typeof word) => ({
    ours: `${ours.toFixed(1)} ms`,
    beside: `rg -i: ${peer.toFixed(0)} ms`,
  });
  return [{
    work: "A rare word in 10 million lines",
    ...times(word),
    figure: `${(word.peer / word.ours).toFixed(1)} times faster`,
    target: "at least 20",
    met: word.peer / word.ours >= 20,
  }, {
    work: "A `*substring*` in the same",
    ...times(substring),
    figure: `${(substring.ours / substring.peer).toFixed(2)} times its time`,
    target: "at most 2",
    met: substring.ours / substring.peer <= 2,
  }, {
    work: "Closed files with their indexes",
    ours: "compressed",
    beside: "the plain files",
    figure: `${share.toFixed(3)} of their size`,
    target: "at most 0.2",
    met: share <= 0.2,
  }, {
    work: "Hub memory during searches",
    ours: "five heavy ones at once",
    beside: "",
    figure: `${memory.toFixed(0)} MB`,
    target: "at most 512 MB",
    met: memory <= 512,
  }];
}
