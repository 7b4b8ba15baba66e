/** Some records as NDJSON, and the number of the last of them. */
export interface Records {
  payload: Uint8Array;
  last: number;
}

/** Records with consecutive numbers, in memory or in a spool's file. */
export interface Segment {
  /** The id under which the hub knows these numbers. */
  readonly producer: string;
  readonly stream: string;
  readonly first: number;
  readonly last: number;
  readonly size: number;
  /** The next batch of records after the one numbered `after`. Undefined if they can't be read. */
  read(after: number): Records | undefined;
}
