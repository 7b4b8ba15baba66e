// The part of limits.ts that the SDK needs. A bundler keeps every constant of a file, and a page has no room for all.

export const KIB = 1024;
export const MIB = 1024 * KIB;

/** What the SDK keeps a record within, and the hub by default. */
export const MAX_RECORD_BYTES = MIB;
export const MAX_NESTING = 64;

/** Our senders close a batch at this size. A single longer record travels alone. */
export const BATCH_BYTES = 256 * KIB;

/** Unacknowledged bytes that one of our senders keeps in flight. A hub allows more. */
export const INGEST_WINDOW_BYTES = 4 * MIB;

/** Unacknowledged batches that one producer may have in flight before the hub stops reading from it. */
export const INGEST_WINDOW_BATCHES = 4096;

/** Bytes that `subscribe()` lets the hub send ahead of its loop. */
export const SUBSCRIBER_WINDOW_BYTES = 2 * MIB;

/** Unacknowledged records that a logger holds in memory, unless its `bufferSize` says otherwise. */
export const DEFAULT_BUFFER_BYTES = 64 * MIB;

/** The size of a spool, unless `spool.maxSize` or `--spool-size` says otherwise. */
export const DEFAULT_SPOOL_BYTES = 256 * MIB;

/** The lowest size of a logger's buffer or of a spool. */
export const MIN_BACKLOG_BYTES = KIB;

/** Fields that a logger keeps of a record that is too large. */
export const MAX_FIELDS_OF_CUT_RECORD = 10_000;

/** What one logger aggregates at a time: metric names, the label sets of one name, and series over all names. */
export const MAX_METRIC_NAMES = 1000;
export const MAX_LABEL_SETS = 1000;
export const MAX_METRIC_SERIES = 20_000;

/** One set of labels as JSON, in characters. */
export const MAX_LABELS_LENGTH = 4096;

/** The name of a metric, a span, a watched value or a picture is cut at this many characters, and so is a unit. */
export const MAX_TELEMETRY_NAME_LENGTH = 256;
