import { deepEqual, equal } from "node:assert/strict";
import type { Browser, Page } from "playwright-core";
import { join } from "../../client/std/path.ts";
import { launchChromium } from "../support/browser.ts";
import { openDashboard } from "../support/dashboard.ts";
import { startHubProcess } from "../support/hub_process.ts";
import { denoArgs, ROOT, TestProcess } from "../support/process.ts";
import { median, type Row, settleDisk } from "./measure.ts";

const RATE = 50_000;
const SECONDS = Number(Deno.env.get("BENCH_DASHBOARD_SECONDS") ?? 60);
const IDLE_SECONDS = 5;
const HEAP_SAMPLES = 12;
const SCROLLED_LINES = 5000;

/** The times between frames, in milliseconds. */
function frameTimes(page: Page, seconds: number) {
  return page.evaluate(async (seconds) => {
    const frame = () => new Promise<number>((resolve) => requestAnimationFrame(() => resolve(performance.now())));
    const times = [await frame()];
    while (times.at(-1)! - times[0] < seconds * 1000) times.push(await frame());
    return times.slice(1).map((time, index) => time - times[index]);
  }, seconds);
}

function percentile(values: number[], share: number) {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
}

/** Gives a function that measures what the page and its worker hold after a collection, in MB. */
async function heapGauge(browser: Browser) {
  const session = await browser.newBrowserCDPSession();
  const { targetInfos } = await session.send("Target.getTargets");
  const targets = targetInfos.filter(({ type, url }) => ["page", "worker"].includes(type) && url.startsWith("http"));
  equal(targets.length, 2, "the page and its worker");
  const sessions = await Promise.all(
    targets.map(({ targetId }) => session.send("Target.attachToTarget", { targetId })),
  );

  // Playwright has no session for a worker, so both are spoken to through the browser's.
  const waiting = new Map<number, (result: { usedSize: number }) => void>();
  session.on("Target.receivedMessageFromTarget", ({ message }) => {
    const { id, result } = JSON.parse(message);
    waiting.get(id)?.(result);
  });
  const call = (sessionId: string, method: string) =>
    new Promise<{ usedSize: number }>((resolve, reject) => {
      const id = waiting.size + 1;
      waiting.set(id, resolve);
      session.send("Target.sendMessageToTarget", { sessionId, message: JSON.stringify({ id, method }) }).catch(reject);
    });

  return async () => {
    let bytes = 0;
    for (const { sessionId } of sessions) {
      await call(sessionId, "HeapProfiler.collectGarbage");
      bytes += (await call(sessionId, "Runtime.getHeapUsage")).usedSize;
    }
    return bytes / 1e6;
  };
}

async function runRound() {
  await using hub = await startHubProcess();
  await using browser = await launchChromium();
  const ui = await openDashboard(browser, hub.url, { viewport: { width: 1440, height: 900 } });
  await ui.post("bench", "before the burst\n".repeat(100));
  await ui.visit();
  await ui.lastShown("before the burst");
  const heap = await heapGauge(browser);
  const idle = percentile(await frameTimes(ui.page, IDLE_SECONDS), 0.95);

  const script = join(ROOT, "tests/bench/dashboard_sender.ts");
  await using sender = new TestProcess(Deno.execPath(), denoArgs(script, hub.url, String(RATE), String(SECONDS)));
  await ui.page.locator(".message").filter({ hasText: "request" }).first().waitFor();
  const frames = frameTimes(ui.page, SECONDS);
  const heaps: number[] = [];
  for (const started = Date.now(); heaps.length < HEAP_SAMPLES; heaps.push(await heap())) {
    const due = started + (heaps.length + 0.5) * SECONDS * 1000 / HEAP_SAMPLES;
    await new Promise((resolve) => setTimeout(resolve, Math.max(0, due - Date.now())));
  }
  const [busy, worst] = [percentile(await frames, 0.95), percentile(await frames, 0.99)];

  const { code, stdout, stderr } = await sender.ended;
  equal(code, 0, stderr);
  const { sent, took } = JSON.parse(stdout);
  await checkReach(ui, sent);
  deepEqual(ui.faults, []);
  return { idle, busy, worst, rate: sent / took, early: median(heaps.slice(3, 6)), late: median(heaps.slice(-3)) };
}

/** Scrolls back past all that the page held, and then searches for lines from all over the burst. */
async function checkReach(ui: Awaited<ReturnType<typeof openDashboard>>, sent: number) {
  await ui.lastShown(`request ${sent - 1}`);
  const last = Array.from({ length: SCROLLED_LINES }, (_, index) => `request ${sent - 1 - index}`);
  deepEqual(await ui.scrollTo(last.at(-1)!, -1), last);

  for (const share of [0, 0.25, 0.5, 0.75]) {
    const message = `request ${Math.floor(sent * share) + 1000}`;
    await ui.search(`"${message}"`);
    await ui.shows(message);
  }
}

export async function benchDashboard(rounds: number): Promise<Row[]> {
  const runs = [];
  for (let round = 1; round <= rounds; round++) {
    await settleDisk();
    const run = await runRound();
    const { busy, worst, idle, early, late, rate } = run;
    console.log(
      `dashboard ${round}: p95 ${busy.toFixed(1)} ms, p99 ${worst.toFixed(1)} ms, idle ${idle.toFixed(1)} ms, ` +
        `heap ${early.toFixed(1)} to ${late.toFixed(1)} MB, ${rate.toFixed(0)} lines/s`,
    );
    runs.push(run);
  }

  const ratio = median(runs.map(({ busy, idle }) => busy / idle));
  const growth = median(runs.map(({ early, late }) => late / early));
  const rate = median(runs.map(({ rate }) => rate));
  return [{
    work: `Dashboard's 95th-percentile frame time, ${SECONDS} s at ${Math.round(rate / 100) / 10}k lines/s`,
    ours: `${median(runs.map(({ busy }) => busy)).toFixed(1)} ms`,
    beside: `the same page, idle: ${median(runs.map(({ idle }) => idle)).toFixed(1)} ms`,
    figure: `${ratio.toFixed(2)} times`,
    target: "at most 3.0, at 50k lines/s",
    met: ratio <= 3 && rate >= RATE * 0.97,
  }, {
    work: "Heap of the page and its worker in the last quarter of that",
    ours: `${median(runs.map(({ late }) => late)).toFixed(1)} MB`,
    beside: `in the second quarter: ${median(runs.map(({ early }) => early)).toFixed(1)} MB`,
    figure: `${growth.toFixed(2)} times`,
    target: "at most 1.25",
    met: growth <= 1.25,
  }];
}
