import type { HubError } from "../hub_error.ts";
import type { Entry } from "../journal/journal.ts";
import type { Outcome } from "./ledger.ts";

export { HUB_STREAM } from "../../client/protocol/stream_name.ts";

/** Stored-form lines for one stream. */
export type Batch = Pick<Entry, "stream" | "once" | "payload"> & {
  /** From the hub itself, which may write under the floor of free disk. */
  isOwn?: boolean;
};

/** Where a producer's new connection begins. */
export interface Welcome {
  /** Every batch up to this one is stored, and no later one of an earlier connection will be. */
  lastSeq: number;
  /** The same under its former name. */
  formerSeq: number;
  /** What its batches must carry, in a cluster. */
  session?: string;
}

/** Takes batches: one pipeline, or a cluster's shards. */
export interface Inlet {
  /** Why batches are refused at the moment. */
  readonly fault: HubError | undefined;
  /** Bytes submitted and not yet answered. */
  readonly backlogBytes: number;
  /** Batches keep their order only within a shard. */
  shardOf(stream: string): number;
  /** Call it when none of the producer's batches is in flight on this hub. */
  welcome(producer: string, formerName?: string): Promise<Welcome>;
  /** Resolves once the batch is durable and readable. Throws at once, or rejects, if it is refused. */
  submit(batch: Batch): Promise<Outcome>;
  /** The same for one or more batches. Of those in one shard, all are stored or none. */
  submitTogether(batches: readonly Batch[]): Promise<Outcome>;
  /** On a quiet hub no batch brings the new day, and yesterday's files would stay open. This sends an empty one. */
  noteDay(): Promise<void>;
}
