// What the page and its worker say to each other.
import type { Batch } from "./batch.ts";
import type { Cursors } from "./line.ts";

/** Replaces the worker's subscription. Without `from` it starts at the hub's head. */
export interface LiveRequest {
  id: number;
  url: string;
  streams: string[];
  query: string;
  hidesTelemetry: boolean;
  from?: Cursors;
}

export type LinkState = "connecting" | "live" | "catching up" | "reconnecting" | "stopped";

export type LiveEvent =
  | { type: "state"; state: LinkState; reason?: string; cursors?: Cursors }
  | { type: "batch"; batch: Batch };

export type LiveMessage = LiveEvent & { id: number };
