import { HUB } from "../hub/request.ts";
import type { Selection } from "../hub/selection.ts";
import type { Cursors } from "./line.ts";
import type { LiveEvent, LiveMessage, LiveRequest } from "./live_messages.ts";

// One for the page: a new worker could not be loaded while the hub is away.
let worker: Worker | undefined;
let lastId = 0;

/** Subscribes, in place of any earlier subscription. Nothing more of that one is heard. */
export function followLive(selection: Selection, from: Cursors | undefined, onEvent: (event: LiveEvent) => void): void {
  const id = ++lastId;
  worker ??= new Worker(new URL("live_worker.js", HUB), { type: "module" });
  worker.onmessage = ({ data }: MessageEvent<LiveMessage>) => data.id === id && onEvent(data);
  worker.onerror = () => {
    worker = undefined;
    onEvent({ type: "state", state: "stopped", reason: "A part of the page could not be loaded." });
  };

  const streams = (selection.stream || "*").split(",");
  const hidesTelemetry = selection.telemetry === "hide";
  worker.postMessage({ id, url: HUB, streams, query: selection.q, hidesTelemetry, from } satisfies LiveRequest);
}

export function stopLive(): void {
  if (!worker) return;
  worker.onmessage = null;
  worker.postMessage(null);
}
