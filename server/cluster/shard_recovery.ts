import type { DataFolder } from "../disk/data_folder.ts";
import { cutFile } from "../disk/durable_file.ts";
import type { Membership } from "../disk/member_file.ts";
import { compareDayFiles, dayOf } from "../disk/names.ts";
import { HubError } from "../hub_error.ts";
import { FellBehind, JetStreamJournal } from "../journal/jetstream_journal.ts";
import { journalLost } from "../journal/jetstream_reader.ts";
import { type Catalog, compareCursors } from "../store/catalog.ts";
import { type Checkpoint, EMPTY_CHECKPOINT, headsOf, readCheckpoint } from "../store/checkpoint.ts";
import { CHECKPOINT_PACE, Committer } from "../store/committer.ts";
import { listDayFiles } from "../store/day_file.ts";
import { Store } from "../store/store.ts";
import type { Calls } from "./calls.ts";
import { type Nats, noQuorum } from "./nats.ts";
import type { Registry } from "./registry.ts";
import { copyShard } from "./shard_copy.ts";
import { shardOf } from "./shards.ts";

// So that whatever a journal lets go of, the hub that wrote what follows has long had it in a checkpoint.
const CHECKPOINTS_A_JOURNAL = 16;

export interface RecoveryParts {
  nats: Nats;
  registry: Registry;
  calls: Calls;
  membership: Membership;
  catalog: Catalog;
}

/**
 * Brings one shard's files to a checkpoint that its journal goes on from. Nothing is salvaged, as it is on a hub that
 * stands alone: the files must be every other holder's byte for byte, so what is lacking is copied from one of them.
 */
export class ShardRecovery {
  tries = 0;
  hasCheckpoint = false;
  #shard: number;
  #parts: RecoveryParts;
  #signal: AbortSignal;
  #committer: Committer | undefined;
  /** An entry that the journal has been found to lack. */
  #hole = 0;

  constructor(shard: number, parts: RecoveryParts, signal: AbortSignal) {
    this.#shard = shard;
    this.#parts = parts;
    this.#signal = signal;
  }

  get hasFailed(): boolean {
    return this.#committer?.failed ?? true;
  }

  async start(folder: DataFolder): Promise<Committer> {
    const { nats, registry, catalog } = this.#parts;
    this.tries++;
    let checkpoint = await readCheckpoint(folder);
    const spoiled = checkpoint ? await this.#publish(folder, checkpoint) : [];

    await nats.tried;
    const [charter, journal] = await Promise.all([registry.charter(), registry.journal(this.#shard).catch(noQuorum)])
      .catch((error) => Promise.reject(noQuorum(error)));
    if (charter?.id !== this.#parts.membership.id) throw this.#otherCluster();
    if (journal instanceof HubError) throw journal;
    if (checkpoint && checkpoint.position > journal.last) throw journalLost(journal.stream);

    const first = Math.max(journal.first, this.#hole + 1);
    if (!checkpoint) {
      checkpoint = await this.#begin(folder, !charter.seed && first <= firstNeeded(EMPTY_CHECKPOINT));
    } else if (spoiled.length > 0) {
      checkpoint = await this.#copy(folder, `"${spoiled[0]}" was removed or shortened`, checkpoint);
    } else if (firstNeeded(checkpoint) < first) {
      checkpoint = await this.#copy(folder, "the journal does not reach back", checkpoint);
    }
    await this.#cutSurplus(folder, checkpoint);
    this.hasCheckpoint = true;

    const pace = {
      ms: CHECKPOINT_PACE.ms,
      bytes: Math.min(CHECKPOINT_PACE.bytes, journal.size / CHECKPOINTS_A_JOURNAL),
    };
    const store = new Store(folder, checkpoint);
    this.#committer = new Committer(new JetStreamJournal(nats, journal, folder.report), store, catalog, pace);
    this.#committer.failure.then((error) => error instanceof FellBehind && (this.#hole = error.position));
    return this.#committer;
  }

  /**
   * A peer's files come before a replay of the whole journal. A new hub often comes with a new NATS server, which may
   * have taken a wrong message from its leader and so made a majority for it.
   */
  async #begin(folder: DataFolder, isJournalWhole: boolean): Promise<Checkpoint> {
    try {
      return await this.#copy(folder, isJournalWhole ? "this hub is new to it" : "the journal does not reach back");
    } catch (error) {
      if (error instanceof HubError && isJournalWhole && !await this.#hasCompressed(folder)) return EMPTY_CHECKPOINT;
      throw error;
    }
  }

  async #copy(folder: DataFolder, reason: string, own?: Checkpoint): Promise<Checkpoint> {
    const copying = { ...this.#parts, folder, shard: this.#shard, reason, signal: this.#signal };
    const checkpoint = await copyShard(copying, own);
    await this.#publish(folder, checkpoint);
    return checkpoint;
  }

  /** Makes what a checkpoint covers readable. Gives the paths of the open files that fall short of it. */
  async #publish({ fs, paths }: DataFolder, checkpoint: Checkpoint): Promise<string[]> {
    const { catalog } = this.#parts;
    const spoiled: string[] = [];
    catalog.settle(checkpoint);
    for (const [stream, file, offset] of checkpoint.heads) {
      const path = paths.dayFile(stream, file);
      const isSound = dayOf(file) < checkpoint.day || (await fs.size(path) ?? 0) >= offset;
      if (isSound) catalog.advance(stream, { file, offset });
      else spoiled.push(path);
    }
    this.hasCheckpoint = true;
    return spoiled;
  }

  /** If so, the checkpoint was lost, and a replay from the start would write plain files over the compressed ones. */
  async #hasCompressed(folder: DataFolder): Promise<boolean> {
    for (const stream of await this.#streamsOnDisk(folder)) {
      for (const file of await listDayFiles(folder, stream)) {
        if (await folder.fs.size(folder.paths.dayFile(stream, file)) === undefined) return true;
      }
    }
    return false;
  }

  async #streamsOnDisk({ fs, paths }: DataFolder): Promise<string[]> {
    const { shardCount } = this.#parts.membership;
    return (await fs.list(paths.streams)).filter((stream) => shardOf(stream, shardCount) === this.#shard);
  }

  /** A replay writes what follows a checkpoint again. Should NATS have lost some of that, none of it may stay behind. */
  async #cutSurplus(folder: DataFolder, checkpoint: Checkpoint): Promise<void> {
    const { fs, paths } = folder;
    const heads = headsOf(checkpoint);
    for (const stream of await this.#streamsOnDisk(folder)) {
      const [head, shown] = [heads.get(stream), this.#parts.catalog.heads.get(stream)];
      // Readers have been given it, since the journal had it a moment ago.
      if (shown && (!head || compareCursors(shown, head) > 0)) continue;

      for (const file of await listDayFiles(folder, stream)) {
        const [path, order] = [paths.dayFile(stream, file), head ? compareDayFiles(file, head.file) : 1];
        if (order > 0) await fs.remove(path);
        else if (order === 0 && (await fs.size(path) ?? 0) > head!.offset) await cutFile(fs, path, head!.offset);
      }
    }
  }

  #otherCluster(): HubError {
    return new HubError(
      "write_failed",
      `NATS does not have the cluster "${this.#parts.membership.name}" that this data folder belongs to. ` +
        "The files are safe, and the hub takes no writes. Check --nats, or found the cluster anew from this hub.",
    );
  }
}

function firstNeeded({ position, bookmark }: Checkpoint): number {
  return bookmark?.from ?? position + 1;
}
