import { KIB, MIB } from "../../client/protocol/limits.ts";
import type { HubError } from "../hub_error.ts";
import type { Committed, Entry, Journal } from "../journal/journal.ts";
import type { Catalog } from "./catalog.ts";
import type { Outcome } from "./ledger.ts";
import type { Store } from "./store.ts";

/** A checkpoint begins when this much, or this long, has been applied since the last. Both bound the next replay. */
export interface CheckpointPace {
  bytes: number;
  /** Each file costs a sync, so with many of them `bytes` grows, up to this. */
  mostBytes?: number;
  ms: number;
}

export const CHECKPOINT_PACE: Readonly<CheckpointPace> = { bytes: 32 * MIB, mostBytes: 128 * MIB, ms: 5000 };

const BYTES_A_FILE = 256 * KIB;

// What an entry takes in the journal beside its payload, roughly.
const ENTRY_OVERHEAD_BYTES = 256;

/** Takes entries through a recovered journal and store, and checkpoints them, until it is closed or a write fails. */
export class Committer {
  /** Settles with the first fault. Nothing is acknowledged after it. */
  readonly failure: Promise<unknown>;
  #fail: (error: unknown) => void;
  #failed = false;
  #journal: Journal;
  #store: Store;
  #catalog: Catalog;
  #pace: CheckpointPace;

  #waiters = new Map<Entry, PromiseWithResolvers<Outcome>>();
  #committed: Committed[][] = [];
  #applying: Promise<void> | undefined;
  #appliedPosition: number;

  #checkpointing: Promise<void> | undefined;
  #checkpointTimer: ReturnType<typeof setTimeout> | undefined;
  #checkpointOverdue = false;
  #bytesSinceCheckpoint = 0;

  constructor(journal: Journal, store: Store, catalog: Catalog, pace: CheckpointPace) {
    const { promise, resolve } = Promise.withResolvers<unknown>();
    this.failure = promise;
    this.#fail = (error) => {
      this.#failed = true;
      resolve(error);
    };
    this.#journal = journal;
    this.#store = store;
    this.#catalog = catalog;
    this.#pace = pace;
    this.#appliedPosition = store.position;

    journal.resume(store.position, {
      committed: (group) => {
        this.#committed.push(group);
        return this.#applying ??= this.#applyCommitted();
      },
      refused: (entries, error) => {
        this.#waiters.get(entries.at(-1)!)?.reject(error);
        this.#waiters.delete(entries.at(-1)!);
      },
      failed: this.#fail,
    }, store.bookmark);
  }

  get failed(): boolean {
    return this.#failed;
  }

  get fault(): HubError | undefined {
    return this.#journal.fault;
  }

  lastSeq(producer: string): number {
    return this.#store.ledger.lastSeq(producer);
  }

  /** Resolves, with the last one's outcome, once the entries are synced in the journal and can be read from the files. */
  commit(entries: readonly Entry[]): Promise<Outcome> {
    const waiter = Promise.withResolvers<Outcome>();
    this.#waiters.set(entries.at(-1)!, waiter);
    this.#journal.append(entries);
    return waiter.promise;
  }

  /** Finishes what is in flight and leaves an empty journal, unless it fails on the way. */
  async finish(): Promise<void> {
    await Promise.race([this.failure, Promise.allSettled(Array.from(this.#waiters.values(), (it) => it.promise))]);
    await this.#quiet();
    if (!this.#failed) await this.#checkpoint();
    this.#store.close();
  }

  /**
   * After a failure: takes everything unacknowledged out of the files and the journal, so that a refused request has
   * stored nothing. Needs no free space. Repeat it until it succeeds.
   */
  async rollBack(): Promise<void> {
    await this.#quiet();
    this.#store.close();
    // What a shared journal has stays there, and a replay will complete it in the files.
    if (!this.#journal.discardAfter) return;
    // The files first: while the journal still has an entry, replay accounts for whatever is left of it in them.
    await this.#store.undo();
    await this.#journal.discardAfter(this.#appliedPosition);
  }

  refuseWaiting(error: Error): void {
    for (const waiter of this.#waiters.values()) waiter.reject(error);
    this.#waiters.clear();
  }

  async #quiet(): Promise<void> {
    await this.#journal.close();
    while (this.#applying || this.#checkpointing) await (this.#applying ?? this.#checkpointing);
    clearTimeout(this.#checkpointTimer);
  }

  async #applyCommitted(): Promise<void> {
    try {
      do {
        // With a disk too slow for the checkpoints to keep up, senders wait and the journal stays bounded.
        await (this.#bytesSinceCheckpoint > 2 * this.#bytesDue ? this.#checkpointing : undefined);
        if (this.#failed) break;
        await this.#apply(this.#committed.splice(0).flat());
        this.#checkpointIfDue();
      } while (this.#committed.length > 0);
    } catch (error) {
      this.#fail(error);
    }
    this.#applying = undefined;
  }

  async #apply(group: Committed[]): Promise<void> {
    const admitted = group.map((committed) => this.#store.admit(committed));
    const ranges = await this.#store.write(admitted.flatMap(({ outcome, entry }) => outcome === "stored" ? entry : []));
    this.#appliedPosition = this.#store.position;

    for (const range of ranges) this.#catalog.advance(range.stream, { file: range.file, offset: range.end }, range);
    group.forEach(({ entry }, index) => {
      this.#waiters.get(entry)?.resolve(admitted[index].outcome);
      this.#waiters.delete(entry);
      this.#bytesSinceCheckpoint += entry.payload.length + ENTRY_OVERHEAD_BYTES;
    });
  }

  get #bytesDue(): number {
    const { bytes, mostBytes = bytes } = this.#pace;
    return Math.max(bytes, Math.min(mostBytes, BYTES_A_FILE * this.#store.writer.unsyncedFiles));
  }

  /** Only between applies, when the store's state and its files agree. */
  #checkpointIfDue(): void {
    if (this.#failed || this.#bytesSinceCheckpoint === 0) return;

    if (!this.#checkpointing && (this.#checkpointOverdue || this.#bytesSinceCheckpoint >= this.#bytesDue)) {
      this.#checkpointing = this.#checkpoint().then(() => {
        this.#checkpointing = undefined;
        if (!this.#applying) this.#checkpointIfDue();
      });
    } else {
      this.#checkpointTimer ??= setTimeout(() => {
        this.#checkpointOverdue = true;
        if (!this.#applying) this.#checkpointIfDue();
      }, this.#pace.ms);
    }
  }

  async #checkpoint(): Promise<void> {
    clearTimeout(this.#checkpointTimer);
    this.#checkpointTimer = undefined;
    this.#checkpointOverdue = false;
    this.#bytesSinceCheckpoint = 0;
    try {
      const checkpoint = await this.#store.checkpoint();
      this.#catalog.settle(checkpoint);
      await this.#journal.release?.(checkpoint.position);
    } catch (error) {
      this.#fail(error);
    }
  }
}
