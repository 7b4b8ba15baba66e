// The socket's work, off the page's thread. However fast lines come, the page gets a few bounded batches a second.
import { messageOf } from "../../protocol/user_error.ts";
import { isTelemetry } from "../../query/is_telemetry.ts";
import { subscribe } from "../../sdk/subscribe.ts";
import { Gatherer } from "./batch.ts";
import { type Cursors, gapLine, type Line, toLine } from "./line.ts";
import type { LinkState, LiveEvent, LiveRequest } from "./live_messages.ts";
import { reachHeads } from "./reach_heads.ts";

const GATHER_MS = 40;

// Nobody can read a screen that is replaced whole, so the faster lines come, the less often it is drawn.
const SCREENFUL = 50;
const GATHER_IN_BURST_MS = 200;
const GATHER_IN_FLOOD_MS = 500;

let running = new AbortController();

onmessage = ({ data }: MessageEvent<LiveRequest | null>) => {
  running.abort();
  running = new AbortController();
  if (data) follow(data, running.signal);
};

async function follow(request: LiveRequest, signal: AbortSignal): Promise<void> {
  const { id, url, streams, query, hidesTelemetry, from } = request;
  const post = (event: LiveEvent): void => postMessage({ id, ...event });
  const cursors = (): Cursors => new Map(Object.entries(subscription.cursors ?? {}));
  let gatherer: Gatherer | undefined;
  let gatherMs = GATHER_MS;
  let hasPlace = from !== undefined;
  let catchingUp = new AbortController();

  function flush(): void {
    const batch = gatherer!.finish(cursors());
    gatherer = undefined;
    gatherMs = batch.passed ? GATHER_IN_FLOOD_MS : batch.count > SCREENFUL ? GATHER_IN_BURST_MS : GATHER_MS;
    post({ type: "batch", batch });
  }

  function add(line: Line): void {
    if (!gatherer) setTimeout(flush, gatherMs);
    (gatherer ??= new Gatherer()).add(line);
  }

  function onState(state: LinkState, reason?: string): void {
    catchingUp.abort();
    const isResuming = state === "live" && hasPlace;
    hasPlace ||= state === "live";
    if (!isResuming) return post({ type: "state", state, reason, cursors: state === "live" ? cursors() : undefined });

    catchingUp = new AbortController();
    const ended = AbortSignal.any([signal, catchingUp.signal]);
    post({ type: "state", state: "catching up" });
    reachHeads(request, cursors, ended).then(() => ended.aborted || post({ type: "state", state }));
  }

  const subscription = subscribe({
    url,
    streams,
    query,
    signal,
    from: from ? { cursors: Object.fromEntries(from) } : "now",
    onState,
    onGap: ({ stream, from, to }) => add(gapLine(stream, from, to)),
  });

  try {
    for await (const line of subscription) {
      if (!hidesTelemetry || !isTelemetry(line.line)) add(toLine(line, line.line, line.cursor));
    }
  } catch (error) {
    onState("stopped", messageOf(error));
  }
}
