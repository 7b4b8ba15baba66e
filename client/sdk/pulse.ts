const LONE_BEAT_MS = 5000;
const CLUSTER_BEAT_MS = 600;

// Beats of silence after which a hub is left. With another to turn to: soon if an answer is due, else after 8 seconds.
const SILENT_BEATS = 5;
const IDLE_CLUSTER_BEATS = 14;

// Beats in which a hub of a cluster may answer pings and nothing else.
const STALLED_BEATS = 16;

// The share of the silence after which the hub is pinged.
const PING_SHARE = 0.4;

const MOST_PATIENCE = 8;

/** Judges whether a hub is still there. It counts beats, not time, so a busy or sleeping process does not blame it. */
export class Pulse {
  readonly beatMs: number;
  readonly #hubs: number;
  #silent = 0;
  #stalled = 0;
  /** Hubs left for silence since the last progress. */
  #left = 0;

  constructor(hubs: number) {
    this.#hubs = hubs;
    this.beatMs = hubs > 1 ? CLUSTER_BEAT_MS : LONE_BEAT_MS;
  }

  /** A connection begins. */
  restart(): void {
    this.#silent = this.#stalled = 0;
  }

  hear(isProgress: boolean): void {
    this.#silent = 0;
    if (isProgress) this.#stalled = this.#left = 0;
  }

  beat(isAnswerDue: boolean): "ping" | "leave" | undefined {
    const isCluster = this.#hubs > 1;
    // When all hubs seem silent the line may just be slow, so each round waits twice as long as the one before.
    const patience = isCluster ? Math.min(2 ** Math.floor(this.#left / this.#hubs), MOST_PATIENCE) : 1;
    const limit = patience * (isCluster && !isAnswerDue ? IDLE_CLUSTER_BEATS : SILENT_BEATS);

    this.#stalled = isCluster && isAnswerDue ? this.#stalled + 1 : 0;
    // The silence from before an answer was due does not count against the shorter limit.
    this.#silent = this.#stalled === 1 ? 1 : this.#silent + 1;
    if (this.#silent < limit && this.#stalled < patience * STALLED_BEATS) {
      return this.#silent >= limit * PING_SHARE ? "ping" : undefined;
    }
    this.#left++;
    return "leave";
  }
}
