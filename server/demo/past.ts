import { Chronicle } from "./chronicle.ts";
import type { Shop } from "./shop.ts";

const HOUR = 3_600_000;
const PAST_HOURS = 26;

/** Spans outnumber lines, so only the end of the past has them. */
const TRACED_HOURS = 1.5;

const METRIC_INTERVAL_MS = 60_000;

export function startOfPast(shop: Shop): number {
  return Math.floor(shop.startedAt / HOUR - PAST_HOURS) * HOUR;
}

/**
 * Gives the hub the shop's last day, so that there is history to look at. A logger stamps records with the present, so
 * these are posted. `setClock` moves the hub's clock along, which puts each day in its own file.
 */
export async function sendPast(
  hub: string,
  shop: Shop,
  setClock: (time: number) => void,
  stop: AbortSignal,
): Promise<void> {
  const chronicle = new Chronicle(shop.startedAt - TRACED_HOURS * HOUR);
  for (let start = startOfPast(shop); start < shop.startedAt && !stop.aborted; start += HOUR) {
    setClock(start);
    live(shop, chronicle, start, Math.min(start + HOUR, shop.startedAt));
    await Promise.all([...chronicle.take()].map(([stream, lines]) => post(hub, stream, lines)));
  }
}

function live(shop: Shop, chronicle: Chronicle, start: number, end: number): void {
  for (let from = start; from < end; from += METRIC_INTERVAL_MS) {
    const to = Math.min(from + METRIC_INTERVAL_MS, end);
    for (let time = from + shop.pauseAt(from); time < to; time += shop.pauseAt(time)) {
      shop.act(time, {
        perform: (work) => chronicle.perform(work, time),
        access: (line) => chronicle.add("nginx", `${line}\n`),
      });
    }
    chronicle.reportMetrics(from, to);
  }
}

async function post(hub: string, stream: string, lines: string[]): Promise<void> {
  const response = await fetch(`${hub}/api/streams/${stream}/records`, { method: "POST", body: lines.join("") });
  const answer = await response.text();
  if (!response.ok) throw new Error(`The hub refused the demo's history: ${answer}`);
}
