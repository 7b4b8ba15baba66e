import { computed, effect, signal } from "@preact/signals";
import { address } from "./address.ts";

/** What each route's latest answer lacked. */
const byRoute = signal<ReadonlyMap<string, readonly number[]>>(new Map());

/** The shards of a cluster that the answers on show had to do without. */
export const missingShards = computed(() => [...new Set([...byRoute.value.values()].flat())].sort((a, b) => a - b));

export function noteMissingShards(route: string, shards: readonly number[] = []): void {
  if (String(byRoute.peek().get(route) ?? []) !== String(shards)) {
    byRoute.value = new Map(byRoute.peek()).set(route, shards);
  }
}

// Another view asks other routes, and would never clear this one's. The list of streams is asked for in all.
const place = computed(() => JSON.stringify([address.value.view, address.value.name, address.value.trace]));
effect(() => {
  place.value;
  byRoute.value = new Map([["streams", byRoute.peek().get("streams") ?? []]]);
});
