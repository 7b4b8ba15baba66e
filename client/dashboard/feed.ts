import { signal } from "@preact/signals";
import { DASHBOARD_ROWS } from "../protocol/limits.ts";
import { messageOf } from "../protocol/user_error.ts";
import { type StreamLine, subscribe } from "../sdk/subscribe.ts";
import { type Row, toRow } from "./row.ts";

const FIRST_LINES = 200;
const DRAW_EVERY_MS = 50;

export type FeedState = "connecting" | "live" | "reconnecting" | "stopped";

/** The newest rows of some streams. While it is paused it reads nothing: the hub holds the rest, in its files. */
export class Feed {
  readonly rows = signal<readonly Row[]>([]);
  readonly status = signal<{ state: FeedState; reason?: string }>({ state: "connecting" });
  readonly paused = signal(false);
  #stop = new AbortController();
  #arrived: StreamLine[] = [];
  #drawTimer: ReturnType<typeof setTimeout> | undefined;
  #resumed: () => void = () => {};

  constructor(hub: string, pattern: string) {
    this.#follow(hub, pattern).catch((error) => this.status.value = { state: "stopped", reason: messageOf(error) });
  }

  setPaused(paused: boolean): void {
    this.paused.value = paused;
    if (paused) return;
    this.#draw();
    this.#resumed();
  }

  close(): void {
    this.#stop.abort();
    this.setPaused(false);
  }

  async #follow(url: string, pattern: string): Promise<void> {
    const lines = subscribe({
      url,
      streams: [pattern],
      from: { last: FIRST_LINES },
      signal: this.#stop.signal,
      onState: (state, reason) => this.status.value = { state, reason },
    });

    for await (const line of lines) {
      this.#arrived.push(line);
      if (this.#arrived.length >= 2 * DASHBOARD_ROWS) this.#arrived.splice(0, DASHBOARD_ROWS);
      this.#drawTimer ??= setTimeout(() => this.#draw(), DRAW_EVERY_MS);
      if (this.paused.value) await new Promise<void>((resolve) => this.#resumed = resolve);
    }
  }

  #draw(): void {
    clearTimeout(this.#drawTimer);
    this.#drawTimer = undefined;
    if (this.paused.value || this.#arrived.length === 0) return;
    const fresh = interleave(this.#arrived.splice(0).slice(-DASHBOARD_ROWS).map(toRow));
    this.rows.value = [...this.rows.value, ...fresh].slice(-DASHBOARD_ROWS);
  }
}

/** History arrives a stream at a time. This merges the streams by time and keeps each in its own order. */
function interleave(rows: Row[]): Row[] {
  const latest = new Map<string, string>();
  const timed = rows.map((row) => {
    const before = latest.get(row.stream) ?? "";
    const time = row.time > before ? row.time : before;
    latest.set(row.stream, time);
    return { row, time };
  });
  return timed.sort((a, b) => a.time === b.time ? 0 : a.time < b.time ? -1 : 1).map(({ row }) => row);
}
