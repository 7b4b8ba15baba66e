import type { From } from "../../client/protocol/frames.ts";
import { type HubError, shardsMissing } from "../hub_error.ts";
import { type Catalog, compareCursors } from "../store/catalog.ts";
import type { Coverage } from "../store/coverage.ts";
import type { Batch, Inlet, Welcome } from "../store/inlet.ts";
import type { Outcome } from "../store/ledger.ts";
import { HeldShard } from "./held_shard.ts";
import { faultOf, type Shard } from "./shard.ts";
import { allShards, shardOf } from "./shards.ts";

/** Takes each batch, and each question about streams, to the shards that it concerns. */
export class ShardRouter implements Inlet, Coverage {
  #shards: readonly Shard[];
  #catalog: Catalog;

  constructor(shards: readonly Shard[], catalog: Catalog) {
    this.#shards = shards;
    this.#catalog = catalog;
  }

  get fault(): HubError | undefined {
    return faultOf(this.#shards);
  }

  get backlogBytes(): number {
    return this.#shards.reduce((sum, { backlogBytes }) => sum + backlogBytes, 0);
  }

  shardOf(stream: string): number {
    return shardOf(stream, this.#shards.length);
  }

  /** No batch goes to a shard before the earlier ones are stored in theirs, so the highest number stands for all. */
  async welcome(producer: string, formerName?: string): Promise<Welcome> {
    const { fault } = this;
    if (fault) throw fault;
    const session = crypto.randomUUID();
    const welcomes = await Promise.all(this.#shards.map((shard) => shard.welcome(producer, formerName, session)));
    const highest = (key: "lastSeq" | "formerSeq") => Math.max(...welcomes.map((welcome) => welcome[key]));
    return { lastSeq: highest("lastSeq"), formerSeq: highest("formerSeq"), session };
  }

  submit(batch: Batch): Promise<Outcome> {
    return this.#shards[this.shardOf(batch.stream)].submitTogether([batch]);
  }

  async submitTogether(batches: readonly Batch[]): Promise<Outcome> {
    const parts = [...Map.groupBy(batches, ({ stream }) => this.#shards[this.shardOf(stream)])];
    for (const [{ fault }] of parts) if (fault) throw fault;

    // All must have ended before the caller may free their bytes.
    const results = await Promise.allSettled(parts.map(([shard, own]) => Promise.try(() => shard.submitTogether(own))));
    return results.map((result) => {
      if (result.status === "rejected") throw result.reason;
      return result.value;
    }).at(-1)!;
  }

  async noteDay(): Promise<void> {
    await Promise.all(this.#shards.map((shard) => shard instanceof HeldShard && shard.noteDay()));
  }

  missing(patterns: readonly string[]): number[] {
    return this.#concerned(patterns).filter((shard) => this.#shards[shard].state !== "current");
  }

  /** A cursor from another hub may be a little ahead of this one. */
  prepare(patterns: readonly string[], from: From): Promise<void> | undefined {
    const absent = this.#concerned(patterns).filter((shard) => this.#shards[shard].state === "absent");
    if (absent.length > 0) throw shardsMissing(absent);

    const cursors = typeof from === "object" && "cursors" in from ? Object.entries(from.cursors) : [];
    const ahead = cursors.filter(([stream, cursor]) => {
      const head = this.#catalog.heads.get(stream);
      return !head || compareCursors(cursor, head) > 0;
    });
    if (ahead.length === 0) return undefined;
    const shards = this.#concerned(ahead.map(([stream]) => stream));
    return Promise.all(shards.map((shard) => this.#shards[shard].catchUp())).then(() => {});
  }

  #concerned(patterns: readonly string[]): number[] {
    if (patterns.some((pattern) => pattern.includes("*"))) return allShards(this.#shards.length);
    return [...new Set(patterns.map((stream) => this.shardOf(stream)))];
  }
}
