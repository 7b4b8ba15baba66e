import { setTimeout as sleep } from "node:timers/promises";
import { JetStreamApiCodes, JetStreamApiError } from "@nats-io/jetstream";
import { type Nats, noQuorum } from "../cluster/nats.ts";
import { HubError } from "../hub_error.ts";
import { MajorityRead } from "./majority_read.ts";
import { openTap } from "./replica_tap.ts";

const LOOK_MS = 1000;
const RETRY_MS = 100;

interface Finding {
  kind: "lagging" | "shrunk" | "unreachable";
  fault?: HubError;
}

export interface ReaderEvents {
  /** Each message once, in order, with none left out. The next waits for a promise that this gives. */
  message(position: number, data: Uint8Array | "void"): Promise<void> | undefined;
  /** The message that was given last has come again, as it does whenever reading starts anew. */
  again(position: number, data: Uint8Array | "void"): void;
  /** The journal no longer has this message, which is the next. */
  hole(position: number): void;
  /** This server has another message there than most. */
  outvoted(position: number, server: string): void;
}

/** NATS has lost what it once committed. Going on would give the hubs different files under the same names. */
export function journalLost(stream: string): HubError {
  return new HubError(
    "write_failed",
    `The journal ${stream} has lost entries that this hub has applied. Its files are safe, and it takes no writes. ` +
      "Bring back the NATS servers that have them, or found the cluster anew from this hub.",
  );
}

/** Follows what most replicas of a JetStream stream have, through any loss of servers. It starts anew if it stalls. */
export class JetStreamReader {
  /** The last message given. */
  position: number;
  #nats: Nats;
  #stream: string;
  #events: ReaderEvents;
  #stop = new AbortController();
  #read: MajorityRead | undefined;
  #isWaitingForTaker = false;
  /** What the last looks at the stream have found wrong. */
  #found: HubError | undefined;
  /** Where reading has stalled because the replicas that answer differ. */
  #splitAt: number | undefined;

  constructor(nats: Nats, stream: string, after: number, events: ReaderEvents) {
    this.position = after;
    this.#nats = nats;
    this.#stream = stream;
    this.#events = events;
    this.#follow();
    this.#watch();
  }

  /** Why the stream can't be read, if it can't. */
  get fault(): HubError | undefined {
    return this.#found ?? (this.#splitAt === undefined ? undefined : noMajority(this.#stream, this.#splitAt));
  }

  close(): void {
    this.#stop.abort();
    this.#read?.close();
  }

  #pause(ms: number): Promise<boolean> {
    return sleep(ms, true, { signal: this.#stop.signal }).catch(() => false);
  }

  async #follow(): Promise<void> {
    // Whatever ends a read, the cure is another. `#watch` tells whether the stream itself is in trouble.
    do await this.#readOn().catch(() => {}); while (await this.#pause(RETRY_MS));
  }

  async #readOn(): Promise<void> {
    const { link } = this.#nats;
    const { replicas } = await this.#inspect();
    const read = this.#read = new MajorityRead(replicas, (from, hasData) => openTap(link, this.#stream, from, hasData));

    try {
      for (let position = Math.max(1, this.position); !this.#stop.signal.aborted; position++) {
        const { data, outvoted } = await read.read(position);
        if (position === this.#splitAt) this.#splitAt = undefined;
        for (const server of outvoted) this.#events.outvoted(position, server);

        if (position > this.position) {
          if (data === "gone") return this.#events.hole(position);
          await this.#give(position, data);
        } else if (data !== "gone") this.#events.again(position, data);
      }
    } finally {
      read.close();
    }
  }

  async #give(position: number, data: Uint8Array | "void"): Promise<void> {
    this.position = position;
    this.#isWaitingForTaker = true;
    await this.#events.message(position, data);
    this.#isWaitingForTaker = false;
  }

  /** While nothing comes, asks the stream's leader whether something should have. One odd answer is not believed. */
  async #watch(): Promise<void> {
    let earlier: Finding | undefined;
    for (let position = this.position; await this.#pause(LOOK_MS); position = this.position) {
      const found = await this.#compare(position);
      const finding = position === this.position && !this.#isWaitingForTaker ? found : undefined;
      const isConfirmed = finding !== undefined && finding.kind === earlier?.kind;

      this.#found = isConfirmed ? finding.fault : undefined;
      if (isConfirmed) {
        this.#splitAt = this.#read?.splitAt ?? this.#splitAt;
        this.#read?.close();
      }
      // A new read gets two looks.
      earlier = isConfirmed && finding.kind === "lagging" ? undefined : finding;
    }
  }

  async #compare(position: number): Promise<Finding | undefined> {
    try {
      const { last, replicas } = await this.#inspect();
      if (replicas !== this.#read?.replicas) this.#read?.close();
      if (last < position) return { kind: "shrunk", fault: journalLost(this.#stream) };
      return last > position ? { kind: "lagging" } : undefined;
    } catch (error) {
      const isGone = error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamNotFound;
      if (isGone) return { kind: "shrunk", fault: journalLost(this.#stream) };
      return { kind: "unreachable", fault: noQuorum(error) };
    }
  }

  async #inspect(): Promise<{ last: number; replicas: number }> {
    const { state, config, cluster } = await this.#nats.link.manager.streams.info(this.#stream);
    if (cluster?.name && !cluster.leader) throw new Error("it has no leader");
    return { last: state.last_seq, replicas: config.num_replicas };
  }
}

function noMajority(stream: string, position: number): HubError {
  const problem = `The NATS servers that are up differ on message ${position} of ${stream}.`;
  return new HubError("no_quorum", `${problem} Bring back the others, so that most agree.`);
}
