import { setTimeout as sleep } from "node:timers/promises";
import {
  AckPolicy,
  type ConsumerMessages,
  DeliverPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  type JsMsg,
} from "@nats-io/jetstream";
import { nanos } from "@nats-io/transport-node";
import { type Nats, noQuorum } from "../cluster/nats.ts";
import { HubError } from "../hub_error.ts";

const FETCH = { max_messages: 16, expires: 5000 };
const UNUSED_CONSUMER_MS = 15_000;
const LOOK_MS = 1000;
const RETRY_MS = 100;

// One replica that is catching up may skip what the others have.
const SKIPS_THAT_PROVE_A_HOLE = 3;

interface Finding {
  kind: "lagging" | "shrunk" | "unreachable";
  fault?: HubError;
}

export interface ReaderEvents {
  /** Each message once, in order, with none left out. The next waits for a promise that this gives. */
  message(position: number, data: Uint8Array): Promise<void> | undefined;
  /** The message that was given last has come again, as it does whenever reading starts anew. */
  again(position: number, data: Uint8Array): void;
  /** The journal no longer has this message, which is the next. */
  hole(position: number): void;
}

/** NATS has lost what it once committed. Going on would give the hubs different files under the same names. */
export function journalLost(stream: string): HubError {
  return new HubError(
    "write_failed",
    `The journal ${stream} has lost entries that this hub has applied. Its files are safe, and it takes no writes. ` +
      "Bring back the NATS servers that have them, or found the cluster anew from this hub.",
  );
}

/** Follows a JetStream stream through any loss of servers, with a consumer that it replaces whenever that stalls. */
export class JetStreamReader {
  /** Why the stream can't be reached, if it can't. */
  fault: HubError | undefined;
  /** The last message given. */
  position: number;
  #nats: Nats;
  #stream: string;
  #events: ReaderEvents;
  #stop = new AbortController();
  #consumer: AbortController | undefined;
  #isWaitingForTaker = false;
  #skips = 0;

  constructor(nats: Nats, stream: string, after: number, events: ReaderEvents) {
    this.position = after;
    this.#nats = nats;
    this.#stream = stream;
    this.#events = events;
    this.#follow();
    this.#watch();
  }

  close(): void {
    this.#stop.abort();
    this.#consumer?.abort();
  }

  #pause(ms: number): Promise<boolean> {
    return sleep(ms, true, { signal: this.#stop.signal }).catch(() => false);
  }

  async #follow(): Promise<void> {
    // Whatever ends a consumer, the cure is another. `#watch` tells whether the stream itself is in trouble.
    do await this.#consume().catch(() => {}); while (await this.#pause(RETRY_MS));
  }

  async #consume(): Promise<void> {
    const { client, manager } = this.#nats.link;
    const info = await manager.consumers.add(this.#stream, {
      name: crypto.randomUUID(),
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: Math.max(1, this.position),
      ack_policy: AckPolicy.None,
      inactive_threshold: nanos(UNUSED_CONSUMER_MS),
      mem_storage: true,
      num_replicas: 1,
    });
    const consumer = client.consumers.getConsumerFromInfo(info);
    const { signal } = this.#consumer = new AbortController();
    let messages: ConsumerMessages | undefined;
    signal.addEventListener("abort", () => messages?.stop());

    try {
      while (!signal.aborted && !this.#stop.signal.aborted) {
        messages = await consumer.fetch(FETCH);
        for await (const message of messages) {
          if (signal.aborted || !await this.#take(message)) return;
        }
      }
    } finally {
      this.#consumer = undefined;
      messages?.stop();
    }
  }

  /** Whether this consumer is still of use. */
  async #take({ seq, data }: JsMsg): Promise<boolean> {
    if (seq === this.position) this.#events.again(seq, data);
    if (seq <= this.position) return true;
    if (seq > this.position + 1) {
      if (++this.#skips >= SKIPS_THAT_PROVE_A_HOLE) this.#events.hole(this.position + 1);
      return false;
    }

    this.#skips = 0;
    this.position = seq;
    this.#isWaitingForTaker = true;
    await this.#events.message(seq, data);
    this.#isWaitingForTaker = false;
    return true;
  }

  /** While nothing comes, asks the stream's leader whether something should have. One odd answer is not believed. */
  async #watch(): Promise<void> {
    let earlier: Finding | undefined;
    for (let position = this.position; await this.#pause(LOOK_MS); position = this.position) {
      const isQuiet = () => position === this.position && !this.#isWaitingForTaker;
      const found = isQuiet() ? await this.#compare(position) : undefined;
      const finding = isQuiet() ? found : undefined;
      const isConfirmed = finding !== undefined && finding.kind === earlier?.kind;

      this.fault = isConfirmed ? finding.fault : undefined;
      if (isConfirmed) this.#consumer?.abort();
      // A new consumer gets two looks.
      earlier = isConfirmed && finding.kind === "lagging" ? undefined : finding;
    }
  }

  async #compare(position: number): Promise<Finding | undefined> {
    try {
      const last = await this.#lastPosition();
      if (last < position) return { kind: "shrunk", fault: journalLost(this.#stream) };
      return last > position ? { kind: "lagging" } : undefined;
    } catch (error) {
      const isGone = error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamNotFound;
      if (isGone) return { kind: "shrunk", fault: journalLost(this.#stream) };
      return { kind: "unreachable", fault: noQuorum(error) };
    }
  }

  async #lastPosition(): Promise<number> {
    const { state, cluster } = await this.#nats.link.manager.streams.info(this.#stream);
    if (cluster?.name && !cluster.leader) throw new Error("it has no leader");
    return state.last_seq;
  }
}
