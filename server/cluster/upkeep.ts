import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, UserError } from "../../client/protocol/user_error.ts";
import type { Report } from "../hub_error.ts";
import type { Nats } from "./nats.ts";
import { faultOf, type Shard } from "./shard.ts";
import type { TokenSync } from "./token_sync.ts";

const ROUND_MS = 500;

// Hubs that start together find each other within this many.
const ROUNDS_OF_AN_OUTAGE = 4;

export interface UpkeepParts {
  nats: Nats;
  shards: readonly Shard[];
  tokens: TokenSync;
  /** Whether the cluster of this name is the one that this hub belongs to. */
  isOurs(): Promise<boolean>;
  /** Applies the flags that change the cluster's streams. */
  adjust(): Promise<void>;
  report: Report;
}

/** A member's standing chores: it shares tokens, and tells its operator when the cluster stops and starts taking writes. */
export class Upkeep implements AsyncDisposable {
  /** Ends when the tokens have been fetched, or can't be. */
  readonly firstRound: Promise<void>;
  #parts: UpkeepParts;
  #isAdjusted = false;
  #faultyRounds = 0;
  /** What the operator was last told of in this outage. */
  #told: string | undefined;
  #stop = new AbortController();
  #running: Promise<void>;

  constructor(parts: UpkeepParts) {
    this.#parts = parts;
    this.firstRound = parts.nats.tried.then(() => this.#share());
    this.#running = this.#run();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await this.#running;
  }

  async #run(): Promise<void> {
    await this.firstRound;
    while (await sleep(ROUND_MS, true, { signal: this.#stop.signal }).catch(() => false)) {
      this.#tellOfOutage();
      await this.#share();
    }
  }

  async #share(): Promise<void> {
    const { tokens, isOurs, adjust, report } = this.#parts;
    try {
      if (!await isOurs()) return;
      await tokens.run();
    } catch (error) {
      // The shards tell of an outage.
      if (error instanceof UserError) report(error.message);
      return;
    }
    if (this.#isAdjusted) return;
    this.#isAdjusted = true;
    await adjust().catch((error) => report(`Cannot apply --replicas or --journal-size: ${messageOf(error)}.`));
  }

  #tellOfOutage(): void {
    const { shards, report } = this.#parts;
    const fault = faultOf(shards);
    this.#faultyRounds = fault ? this.#faultyRounds + 1 : 0;
    if (fault && fault.code !== "write_failed" && this.#faultyRounds < ROUNDS_OF_AN_OUTAGE) return;

    // Without a quorum the details change from one moment to the next.
    const news = fault?.code === "no_quorum" ? fault.code : fault?.message;
    if (news !== this.#told) report(fault?.message ?? "The cluster takes all writes again.");
    this.#told = news;
  }
}
