import type { Shop, ShopOutput } from "./shop.ts";

const HOUR = 3_600_000;
const PAST_HOURS = 26;

// Not yet in TypeScript's own declarations.
const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };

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
  const firstHour = Math.floor(shop.startedAt / HOUR - PAST_HOURS) * HOUR;
  for (let start = firstHour; start < shop.startedAt && !stop.aborted; start += HOUR) {
    setClock(start);
    const streams = linesBetween(shop, start, Math.min(start + HOUR, shop.startedAt));
    await Promise.all([...streams].map(([stream, lines]) => post(hub, stream, lines)));
  }
}

function linesBetween(shop: Shop, start: number, end: number): Map<string, string[]> {
  const streams = new Map<string, string[]>();
  let time = start;
  const output: ShopOutput = {
    access: (line) => streams.getOrInsert("nginx", []).push(line),
    log(service, level, msg, fields) {
      const record = { time: new Date(time++).toISOString(), level, msg, ...fields };
      const line = JSON.stringify(record, (_, value) => typeof value === "bigint" ? rawJSON(String(value)) : value);
      streams.getOrInsert(service, []).push(line);
    },
  };

  for (; time < end; time += shop.pauseAt(time)) shop.act(time, output);
  return streams;
}

async function post(hub: string, stream: string, lines: string[]): Promise<void> {
  const response = await fetch(`${hub}/api/streams/${stream}/records`, { method: "POST", body: lines.join("\n") });
  const answer = await response.text();
  if (!response.ok) throw new Error(`The hub refused the demo's history: ${answer}`);
}
