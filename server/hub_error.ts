import { QueryError } from "../client/query/query.ts";

/** Each way in which the hub refuses: its HTTP status, and whether the same input may succeed later. */
export const REFUSALS = {
  bad_frame: { status: 400, retry: false },
  bad_request: { status: 400, retry: false },
  bad_stream: { status: 400, retry: false },
  bad_query: { status: 400, retry: false },
  bad_cursor: { status: 400, retry: false },
  unsupported_version: { status: 400, retry: false },
  unauthorized: { status: 401, retry: false },
  forbidden: { status: 403, retry: false },
  foreign_host: { status: 403, retry: false },
  foreign_origin: { status: 403, retry: false },
  not_found: { status: 404, retry: false },
  frame_too_large: { status: 413, retry: false },
  request_too_large: { status: 413, retry: false },
  unsupported_encoding: { status: 415, retry: false },
  bad_range: { status: 416, retry: false },
  too_many_streams: { status: 422, retry: false },
  idempotency_key_reused: { status: 422, retry: false },
  upgrade_required: { status: 426, retry: false },
  rate_limited: { status: 429, retry: true },
  damaged_file: { status: 500, retry: false },
  internal: { status: 500, retry: true },
  busy: { status: 503, retry: true },
  disk_low: { status: 503, retry: true },
  no_quorum: { status: 503, retry: true },
  out_of_order: { status: 503, retry: true },
  shard_missing: { status: 503, retry: true },
  shutting_down: { status: 503, retry: true },
  stalled: { status: 503, retry: true },
  superseded: { status: 503, retry: true },
  write_failed: { status: 503, retry: true },
} as const;

export type HubErrorCode = keyof typeof REFUSALS;

/** A refusal, turned into a response or an error frame at the edge. */
export class HubError extends Error {
  override name = "HubError";
  readonly status: typeof REFUSALS[HubErrorCode]["status"];
  readonly retry: boolean;

  /** `details` are more keys for the response or the frame. */
  constructor(readonly code: HubErrorCode, message: string, readonly details: Record<string, unknown> = {}) {
    super(message);
    this.status = REFUSALS[code].status;
    this.retry = REFUSALS[code].retry;
  }

  /** The seconds that a client should wait before it tries again, where the hub can say. */
  get retryAfter(): number | undefined {
    return this.details.retryAfter as number | undefined ?? (this.status === 503 ? 1 : undefined);
  }
}

/** Tells the hub's operator something. */
export type Report = (message: string) => void;

const REMEMBERED_REPORTS = 1000;
const RARELY_MS = 10_000;

/** For work that is tried again and again, and would say the same each time. */
export function reportOnce(report: Report): Report {
  const reported = new Set<string>();
  return (message) => {
    if (reported.has(message)) return;
    if (reported.size >= REMEMBERED_REPORTS) reported.clear();
    reported.add(message);
    report(message);
  };
}

/** The same, but it may be said again after a while. */
export function reportRarely(report: Report): Report {
  let [once, since] = [reportOnce(report), performance.now()];
  return (message) => {
    if (performance.now() - since > RARELY_MS) [once, since] = [reportOnce(report), performance.now()];
    once(message);
  };
}

/** What a peer is told about anything thrown. The details of an unexpected fault go to the operator alone. */
export function asHubError(error: unknown, report: Report): HubError {
  if (error instanceof HubError) return error;
  if (error instanceof QueryError) {
    return new HubError("bad_query", error.message, { position: error.position, hint: error.hint });
  }
  report(`Unexpected fault: ${error instanceof Error ? error.stack : error}`);
  return new HubError("internal", "The hub met an unexpected fault. Its standard error has the details.");
}

export function shuttingDown(): HubError {
  return new HubError("shutting_down", "The hub is shutting down. Try again when it is back.");
}

export function clientLeft(): HubError {
  return new HubError("bad_request", "The client left before it was answered.");
}

export function damagedFile(stream: string, file: string): HubError {
  return new HubError("damaged_file", `Cannot read ${stream}/${file}: it is damaged or gone. Run tailrace verify.`);
}

export function shardsMissing(missingShards: number[]): HubError {
  const which = `${missingShards.length > 1 ? "shards" : "shard"} ${missingShards.join(", ")}`;
  const message = `No hub that is up to date with ${which} can be reached. Start one that holds it, or try again.`;
  return new HubError("shard_missing", message, { missingShards });
}
