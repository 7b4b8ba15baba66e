import { signal } from "@preact/signals";
import { getJson } from "../hub/request.ts";

// The list has no push route: a subscription to everything, only to learn names, would carry every line.
const REFRESH_MS = 2000;

/** A rate is taken over this many answers, so that a stream which writes now and then does not flicker. */
const RATE_SAMPLES = 6;

export interface StreamInfo {
  name: string;
  lastSeen: string | null;
  bytesPerSecond: number;
}

interface Listed {
  name: string;
  received: number;
  lastSeen: string | null;
}

/** Undefined until the hub has answered. */
export const streams = signal<StreamInfo[] | undefined>(undefined);

let samples: { time: number; received: Map<string, number> }[] = [];

/** Keeps `streams` fresh for as long as the page is open. */
export async function pollStreams(): Promise<never> {
  while (true) {
    // The list's own status says when the hub is away.
    if (!document.hidden || !streams.peek()) await refresh().catch(() => {});
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
  }
}

async function refresh(): Promise<void> {
  const answer = await getJson<{ streams: Listed[] }>("streams", {}, AbortSignal.timeout(5 * REFRESH_MS));
  const time = performance.now();
  const received = new Map(answer.streams.map((stream) => [stream.name, stream.received]));
  samples = [...samples.slice(1 - RATE_SAMPLES), { time, received }];

  const [oldest] = samples;
  streams.value = answer.streams.map(({ name, lastSeen, received }) => {
    // The count starts again with the hub.
    const bytes = Math.max(0, received - (oldest.received.get(name) ?? 0));
    return { name, lastSeen, bytesPerSecond: time > oldest.time ? bytes / (time - oldest.time) * 1000 : 0 };
  });
}
