import type { HubError } from "../hub_error.ts";

/** A producer's numbered batch. */
export interface Numbered {
  producer: string;
  seq: number;
  /** The `seq` sent before this one. The entry is skipped if that one has not been applied. */
  after: number;
  /** In a cluster: the entry is skipped if another session has claimed the producer since. */
  session?: string;
}

/** A producer's hello to one hub of a cluster. What the producer's earlier sessions still have in flight is void. */
export interface Claim {
  producer: string;
  session: string;
}

/** An HTTP request with an `Idempotency-Key`. */
export interface Keyed {
  /** A digest of the stream and the key. */
  key: string;
  /** A digest of the body. */
  digest: string;
}

/** A batch of stored-form lines, with all that decides where its bytes go. */
export interface Entry {
  stream: string;
  /** When it was received, in milliseconds since 1970. */
  time: number;
  /** The day of receipt in the hub's zone, as `YYYY-MM-DD`. */
  day: string;
  maxFileSize: number;
  /** What tells a repeat of this batch. */
  once?: Numbered | Keyed | Claim;
  payload: Uint8Array;
}

/** What a journal that others write to needs, beside a position, to go on from there. */
export interface Bookmark {
  /** Where the oldest group that was unfinished at that position begins. */
  from: number;
  /** Tells the message at that position from any other. */
  stamp: string;
}

/** A durable entry and its place in the one order. Positions count from 1. In a cluster a group shares one. */
export interface Committed {
  position: number;
  entry: Entry;
  bookmark?: Bookmark;
}

export interface JournalListener {
  /** Entries that became durable together, in order. Settles when they have been applied, or can't be. */
  committed(group: Committed[]): Promise<void>;
  /** The journal has given up waiting for these, and goes on. They may yet be committed, as other objects. */
  refused(entries: readonly Entry[], error: Error): void;
  /** The journal takes nothing more. Whatever it has not called committed may or may not be on disk. */
  failed(error: unknown): void;
}

/** Gives batches one durable order. */
export interface Journal {
  /** Why it would refuse entries at the moment, if that may pass by itself. */
  readonly fault?: HubError;
  /** Opens for appending. The listener is given every entry that follows `position`, whoever appended it. */
  resume(position: number, listener: JournalListener, bookmark?: Bookmark): void;
  /** These become durable together or not at all. */
  append(entries: readonly Entry[]): void;
  /** Frees the entries up to a position that a checkpoint covers. */
  release?(position: number): Promise<void>;
  /** Lets the write in progress end, and drops what waits. */
  close(): Promise<void>;
  /** Once closed: durably takes back all that follows the group that ends at `position`. A shared journal can't. */
  discardAfter?(position: number): Promise<void>;
}
