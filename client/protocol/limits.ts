import { KIB, MAX_NESTING, MAX_RECORD_BYTES, MIB } from "./limits_sdk.ts";

export * from "./limits_sdk.ts";

/** The limits that `serve` has a flag for. */
export interface Limits {
  /** One stored line, without its line end. Longer text is cut and marked `_truncated`. */
  maxRecordSize: number;
  /** Levels of JSON, the record itself being the first. Deeper JSON is kept as text. */
  maxNesting: number;
  maxFrameSize: number;
  /** An HTTP request's body, after decompression. */
  maxRequestSize: number;
  maxStreams: number;
  maxFileSize: number;
  /** The memory that all peers together can make the hub hold. */
  maxInFlight: number;
  /** Open connections of any kind. */
  maxConnections: number;
  /** Connections to `/api/ingest`. */
  maxProducers: number;
  /** Connections to `/api/live`. */
  maxSubscriptions: number;
  /** Running and waiting. */
  maxSearches: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = {
  maxRecordSize: MAX_RECORD_BYTES,
  maxNesting: MAX_NESTING,
  maxFrameSize: 4 * MIB,
  maxRequestSize: 32 * MIB,
  maxStreams: 10_000,
  maxFileSize: 256 * MIB,
  maxInFlight: 96 * MIB,
  maxConnections: 5000,
  maxProducers: 2000,
  maxSubscriptions: 2000,
  maxSearches: 256,
};

/** The lowest `--max-frame-size`: any batch of our senders fits in it. */
export const MIN_FRAME_SIZE = 2 * MIB;

/** The highest `--max-record-size`. */
export const HIGHEST_RECORD_LIMIT = 16 * MIB;

/** Unacknowledged bytes that one producer may have in flight. Enough to keep the hub busy while a checkpoint syncs. */
export const HUB_WINDOW_BYTES = 12 * MIB;

/** Bytes waiting for the disk, over all producers, above which each may have only one batch in flight. */
export const HUB_BACKLOG_BYTES = 32 * MIB;

/** Very short lines grow when they get a time and a level. A request may grow to this many times its limit. */
export const REQUEST_GROWTH = 4;

/** The same for OTLP and Loki, which take more memory to read. */
export const CONVERSION_GROWTH = 2;

/** OTLP and Loki requests that may wait to be converted alone, because their records outgrew the room that was free. */
export const WAITING_CONVERSIONS = 16;

/** Levels of an OTLP or Loki request in JSON, and the keys of one of the protocol's own objects. */
export const MAX_REQUEST_NESTING = 10_000;
export const MAX_MESSAGE_KEYS = 1000;

/** Levels of one OTLP value that are read. What lies deeper is cut. */
export const MAX_VALUE_NESTING = 1000;

/** The labels of one Loki stream, as they are sent. */
export const MAX_LOKI_LABELS_BYTES = 64 * KIB;

/** A JSON or logfmt line inside another protocol is kept as text if it has more `:` and `=` than this. */
export const MAX_CARRIED_FIELDS = 10_000;

/** Open at once. They do not count towards `maxConnections`. */
export const MAX_SYSLOG_CONNECTIONS = 1024;

/** Records that wait for the disk, above which syslog over TCP is not read, and above which datagrams are given up. */
export const SYSLOG_TCP_BACKLOG_BYTES = 8 * MIB;
export const SYSLOG_UDP_BACKLOG_BYTES = 16 * MIB;

/** Unfinished syslog frames: what each connection may always hold, and what all may hold beyond that. */
export const SYSLOG_OWN_FRAME_BYTES = 16 * KIB;
export const SYSLOG_SHARED_FRAME_BYTES = 16 * MIB;

/** Refusals of syslog senders that are reported in an hour. */
export const SYSLOG_REPORTS_AN_HOUR = 20;

/** Frames and bodies of one size class that may wait for room in `maxInFlight`. */
export const MAX_WAITING_FOR_ROOM = 512;

/** A peer that holds room which others wait for must send or take this much. */
export const SLOWEST_BYTES_A_SECOND = 64 * KIB;

/** Unless `--min-free-disk` says otherwise, writes are refused under the smaller of these. */
export const DEFAULT_FREE_DISK = { bytes: 256 * MIB, share: 0.05 } as const;

/** In one data folder, revoked ones included. */
export const MAX_TOKENS = 10_000;

export const MAX_PRODUCER_ID_LENGTH = 200;
export const MAX_IDEMPOTENCY_KEY_LENGTH = 255;

/** How long an idle producer, or an idempotency key, is remembered. */
export const PRODUCER_MEMORY_MS = 30 * 24 * 60 * 60 * 1000;

/** Producers remembered, and as many idempotency keys. Past it the longest idle is forgotten. */
export const MAX_REMEMBERED = 100_000;

/** Connections past `maxConnections` that are told of that limit. With more, the oldest that has no place goes. */
export const SURPLUS_CONNECTIONS = 256;

/** Requests that may wait on one connection behind the one that is being answered. */
export const MAX_PIPELINED_REQUESTS = 64;

/** Frames that may wait for one peer to read them before it is dropped. */
export const MAX_QUEUED_FRAMES = 16_384;

/** Names and patterns in one subscription. */
export const MAX_SUBSCRIBED_PATTERNS = 1000;

/** The largest N of `{"last":N}`. */
export const MAX_LAST_LINES = 1_000_000;

/** A range frame is cut at this size, unless it is a single line. */
export const RANGE_BYTES = 256 * KIB;

/** Bytes that the hub queues for one viewer's socket. Past it the viewer falls behind and is served from the file. */
export const VIEWER_QUEUE_BYTES = 512 * KIB;

/** The largest frame that our clients take from a hub. */
export const MAX_RECEIVED_FRAME_BYTES = 256 * MIB;

/** Batches that a forwarding hub has in flight. Their bytes are bounded by the ingest window. */
export const FORWARD_ROUND_BATCHES = 1024;

/** Hubs that a record's `_via` can name. A longer one is taken for a sender's own field. */
export const MAX_FORWARD_HOPS = 32;

/** One `--field name=value`, in characters. */
export const MAX_ADDED_FIELD_LENGTH = 4096;

/** Files that one agent follows. */
export const MAX_WATCHED_FILES = 100_000;

/** Vanished files whose places an agent keeps in case they return, and for how long. */
export const MAX_GONE_FILES = 20_000;
export const GONE_FILE_MEMORY_MS = 7 * 24 * 60 * 60 * 1000;

/** Files that an agent holds open. */
export const MAX_OPEN_FILES = 128;

/** Folders, or whole trees, that an agent asks the system to report on. Each makes every report cost more. */
export const MAX_HINTED_FOLDERS = 64;

/** Files that an agent polls often because they changed lately. */
export const MAX_LIVELY_FILES = 256;

/** Unacknowledged bytes at which an agent stops noting changes. It stops reading lines at the ingest window. */
export const AGENT_BACKLOG_BYTES = 16 * MIB;

/** Rows that the dashboard holds at one time, and the characters of each. It fetches others as they are wanted. */
export const DASHBOARD_ROWS = 3000;
export const DASHBOARD_ROW_CHARACTERS = 16_000;

/** Live lines that the dashboard takes at once. The earlier ones of a burst are reached as history. */
export const DASHBOARD_BATCH_ROWS = 1000;

/** Saved queries, and as many highlight rules. */
export const DASHBOARD_REMEMBERED = 100;

/** How many layers of gzip, zstd and zip `send` opens. An archive can be made to contain itself. */
export const MAX_ARCHIVE_NESTING = 4;

/** The largest zstd window that `send` accepts, as a power of two: 128 MiB, the `zstd` command's own default. */
export const MAX_ZSTD_WINDOW_LOG = 27;

/** A query's characters, its levels of brackets, and the size of one regular expression once compiled. */
export const MAX_QUERY_LENGTH = 4096;
export const MAX_QUERY_DEPTH = 32;
export const MAX_REGEX_STEPS = 2000;

/** One page of a search: its hits, and the bytes of their records. */
export const MAX_PAGE_HITS = 10_000;
export const MAX_PAGE_BYTES = 4 * MIB;

/** Lines on each side of a record. */
export const MAX_CONTEXT_LINES = 1000;

/** Requests for those lines that are served at once. Others wait. */
export const RUNNING_CONTEXTS = 2;

/** A histogram's buckets, and the values or groups in one answer. */
export const MAX_ANSWER_ROWS = 1000;

/** Distinct values that one search counts, over all its fields; and those fields. */
export const MAX_COUNTED_VALUES = 10_000;
export const MAX_FACETS = 100;

/** A counted value is cut at this many characters. */
export const MAX_COUNTED_VALUE_LENGTH = 256;

/** Exports under way at once, and the columns of one as CSV. */
export const RUNNING_EXPORTS = 4;
export const MAX_EXPORT_COLUMNS = 1000;

/** Downloads of day files under way at once. */
export const RUNNING_DOWNLOADS = 32;

/** Searches that run at once, and that may wait for a turn. */
export const RUNNING_SEARCHES = 4;
export const WAITING_SEARCHES = 4096;

/** What each shard's journal keeps in a cluster. A batch may take a quarter of it. */
export const DEFAULT_JOURNAL_BYTES = 512 * MIB;

export const DEFAULT_SHARD_COUNT = 8;
export const MAX_SHARD_COUNT = 64;
