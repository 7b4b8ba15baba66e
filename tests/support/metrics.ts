import { waitFor } from "./wait.ts";

/** A hub's `/metrics`, by each sample's name and labels. */
export async function metricsOf(url: string, init?: RequestInit): Promise<Record<string, number>> {
  const text = await (await fetch(`${url}/metrics`, init)).text();
  return Object.fromEntries(Array.from(text.matchAll(/^(\w\S+) (\S+)$/gm), ([, name, value]) => [name, Number(value)]));
}

/** `name` is without its `tailrace_`. */
export function waitForMetric(url: string, name: string, isWanted: (value: number) => boolean) {
  return waitFor(`${name}: ${isWanted}`, async () => isWanted((await metricsOf(url))[`tailrace_${name}`]));
}
