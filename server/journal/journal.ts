/** A producer's numbered batch. */
export interface Numbered {
  producer: string;
  seq: number;
  /** The `seq` sent before this one. The entry is skipped if that one has not been applied. */
  after: number;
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
  once?: Numbered | Keyed;
  payload: Uint8Array;
}

/** A durable entry and its place in the one order. Positions count from 1. */
export interface Committed {
  position: number;
  entry: Entry;
}

export interface JournalListener {
  /** Entries that became durable together, in order. */
  committed(group: Committed[]): void;
  /** The journal takes nothing more. Whatever it has not called committed may or may not be on disk. */
  failed(error: unknown): void;
}

/** Gives batches one durable order. */
export interface Journal {
  /** The durable entries past a position. Where damage has taken some, positions skip. */
  replay(after: number): AsyncIterable<Committed[]>;
  /** Opens for appending, once everything is replayed and released. The next entry follows `position`. */
  resume(position: number, listener: JournalListener): void;
  /** These become durable together or not at all. */
  append(entries: readonly Entry[]): void;
  /** Frees the entries up to a position that a checkpoint covers. */
  release(position: number): Promise<void>;
  /** Lets the write in progress end, and drops what waits. */
  close(): Promise<void>;
  /** Once closed: durably takes back all that follows the group that ends at `position`. */
  discardAfter(position: number): Promise<void>;
}
