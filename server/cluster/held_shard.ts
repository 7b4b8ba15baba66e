import { setTimeout as sleep } from "node:timers/promises";
import type { DataFolder } from "../disk/data_folder.ts";
import { shardFolder } from "../disk/member_file.ts";
import { type HubError, shardsMissing } from "../hub_error.ts";
import type { StorageOptions } from "../storage.ts";
import { type Batch, HUB_STREAM, type Welcome } from "../store/inlet.ts";
import type { Outcome } from "../store/ledger.ts";
import { Pipeline } from "../store/pipeline.ts";
import type { StreamQuota } from "../store/stream_quota.ts";
import type { Shard, ShardState } from "./shard.ts";
import { type RecoveryParts, ShardRecovery } from "./shard_recovery.ts";

const LOOK_MS = 100;
const NOTHING = new Uint8Array();

export interface HeldShardParts extends RecoveryParts, StorageOptions {
  quota: StreamQuota;
}

/** A shard whose journal this hub applies to its own files. */
export class HeldShard implements Shard {
  readonly folder: DataFolder;
  #number: number;
  #recovery: ShardRecovery;
  #pipeline: Pipeline | undefined;
  /** The recovery after which it last caught up. */
  #caughtUpAfter: number | undefined;
  #stop = new AbortController();
  #running: Promise<void>;

  constructor(number: number, parts: HeldShardParts) {
    this.#number = number;
    this.folder = shardFolder(parts.folder, number);
    this.#recovery = new ShardRecovery(number, parts, this.#stop.signal);
    this.#running = this.#run(parts);
  }

  get state(): ShardState {
    if (this.#caughtUpAfter === this.#recovery.tries && !this.#recovery.hasFailed) return "current";
    return this.#recovery.hasCheckpoint ? "stale" : "absent";
  }

  get fault(): HubError | undefined {
    return this.#pipeline ? this.#pipeline.fault : shardsMissing([this.#number]);
  }

  get backlogBytes(): number {
    return this.#pipeline?.backlogBytes ?? 0;
  }

  /** The claim takes its place in the journal, so every hub agrees on which batches came before it. */
  async welcome(producer: string, formerName: string | undefined, session: string): Promise<Welcome> {
    await this.submitTogether([{ stream: HUB_STREAM, payload: NOTHING, once: { producer, session } }]);
    return { ...await this.#pipeline!.welcome(producer, formerName), session };
  }

  submitTogether(batches: readonly Batch[]): Promise<Outcome> {
    if (!this.#pipeline) throw this.fault;
    return this.#pipeline.submitTogether(batches);
  }

  async catchUp(): Promise<void> {
    const { tries } = this.#recovery;
    await this.submitTogether([{ stream: HUB_STREAM, payload: NOTHING }]);
    this.#caughtUpAfter = tries;
  }

  async noteDay(): Promise<void> {
    await this.#pipeline?.noteDay();
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await Promise.all([this.#running, this.#pipeline?.close()]);
  }

  async #run(parts: HeldShardParts): Promise<void> {
    const { signal } = this.#stop;
    const pipeline = await Pipeline.open({
      ...parts,
      // The upkeep tells of faults, once for all shards.
      folder: { ...this.folder, report() {} },
      start: () => this.#recovery.start(this.folder),
      maxFileSize: parts.limits.maxFileSize,
    });
    if (signal.aborted) return await pipeline.close();

    this.#pipeline = pipeline;
    do if (this.state !== "current" && !this.fault) await this.catchUp().catch(() => {}); while (
      await sleep(LOOK_MS, true, { signal }).catch(() => false)
    );
  }
}
