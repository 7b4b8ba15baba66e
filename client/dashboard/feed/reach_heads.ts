import { matchesStream } from "../../protocol/stream_name.ts";
import { compareCursors, type Cursors, type Place } from "./line.ts";
import type { LiveRequest } from "./live_messages.ts";

const CHECK_EVERY_MS = 100;

/** Resolves when a subscription has read all that the hub has at this moment. The socket does not say when that is. */
export async function reachHeads(request: LiveRequest, cursors: () => Cursors, signal: AbortSignal): Promise<void> {
  // If the hub is away again, the socket will say so.
  let behind = await (request.query ? newestMatch : heads)(request, signal).catch((): Place[] => []);
  while (!signal.aborted) {
    const now = cursors();
    behind = behind.filter((head) => compareCursors(now.get(head.stream) ?? { ...head, offset: 0 }, head) < 0);
    if (behind.length === 0) return;
    await new Promise((resolve) => setTimeout(resolve, CHECK_EVERY_MS));
  }
}

async function heads({ url, streams }: LiveRequest, signal: AbortSignal): Promise<Place[]> {
  const response = await fetch(new URL("api/streams", url), { signal });
  const listed: { name: string; head: Place }[] = (await response.json()).streams;
  return listed.filter(({ name }) => streams.some((pattern) => matchesStream(pattern, name)))
    .map(({ name, head }) => ({ ...head, stream: name }));
}

/** With a query the hub is silent after the last match, so a cursor may never reach its stream's head. */
async function newestMatch({ url, streams, query }: LiveRequest, signal: AbortSignal): Promise<Place[]> {
  const parameters = new URLSearchParams({ q: query, stream: streams.join(","), limit: "1", timeout: "1s" });
  const response = await fetch(new URL(`api/search?${parameters}`, url), { signal });
  const hits: Place[] = (await response.json()).hits;
  return hits.map(({ stream, file, offset }) => ({ stream, file, offset: offset + 1 }));
}
