import { asFields } from "../call_line.ts";
import { randomId } from "../random_id.ts";
import { bindFields, type BoundFields } from "../record_line.ts";
import { type Outlet, shortText, telemetryLine } from "./telemetry_line.ts";

export interface SpanIds {
  /** 32 hex digits. */
  readonly traceId: string;
  /** 16 hex digits. */
  readonly spanId: string;
}

/** Knows which span the running code is inside. */
export interface SpanContext {
  current(): SpanIds | undefined;
  /** Makes a span current for `work` and all that it starts. */
  run<Result>(span: SpanIds, work: () => Result): Result;
  /** Makes a span current from here on. Returns the function that ends this. */
  enter(span: SpanIds): () => void;
}

export interface SpanControls extends SpanIds {
  /** The W3C header that lets another service continue the trace under this span. */
  readonly traceparent: string;
  /** Adds fields to the span's record, as they are at this moment. */
  set(fields: object): void;
  /** Marks the span as failed. It goes on until it is ended. */
  fail(error?: unknown): void;
  /** Writes the span's record. Later calls do nothing. */
  end(): void;
}

// Version ff is forbidden, and a version after 00 may have more parts.
const TRACEPARENT = /^(?!ff|00.{54})[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-[\da-f]{2}(-|$)/;

// The wall clock gives whole milliseconds, so a smaller difference from it says nothing.
const CLOCK_TOLERANCE_MS = 2;

const TIME_START = '{"time":"'.length;

export function parseTraceparent(header: unknown): SpanIds | undefined {
  const match = typeof header === "string" && TRACEPARENT.exec(header.trim());
  return match ? { traceId: match[1], spanId: match[2] } : undefined;
}

/** Every span is recorded, so the flags always say sampled. */
export function traceparentOf({ traceId, spanId }: SpanIds): string {
  return `00-${traceId}-${spanId}-01`;
}

let clockOffset = 0;

/** The present moment to the microsecond, so that a short span is seen to lie inside its parent. */
function preciseTime(elapsed: number): string {
  const now = Date.now();
  if (Math.abs(clockOffset + elapsed - now) > CLOCK_TOLERANCE_MS) clockOffset = now - elapsed;
  const time = clockOffset + elapsed;
  return new Date(time).toISOString().slice(0, -1) + String(1000 + Math.floor(time % 1 * 1000)).slice(1);
}

export function startSpan(outlet: Outlet, bound: BoundFields, name: string, parent?: SpanIds): SpanControls {
  const ids = { traceId: parent?.traceId ?? randomId(), spanId: randomId(8) };
  const started = performance.now();
  const time = preciseTime(started);
  let failure: string | undefined;
  let ended = false;

  function set(fields: unknown): void {
    bound = bindFields(bound, asFields(fields) ?? {});
  }

  function end(): void {
    if (ended) return;
    ended = true;
    const duration = Math.round((performance.now() - started) * 1000) / 1000;
    const msg = failure === undefined ? `${name} took ${duration} ms` : `${name} failed after ${duration} ms${failure}`;
    const line = telemetryLine(failure === undefined ? "info" : "error", msg, bound, {
      _kind: "span",
      name,
      trace_id: ids.traceId,
      span_id: ids.spanId,
      parent_id: parent?.spanId,
      duration_ms: duration,
      status: failure === undefined ? "ok" : "error",
    });
    outlet.add(line.slice(0, TIME_START) + time + line.slice(line.indexOf("Z")));
  }

  function fail(error: unknown): void {
    failure = error === undefined ? "" : `: ${shortText(error)}`;
    set({ error });
  }

  return { ...ids, traceparent: traceparentOf(ids), set, fail, end };
}

/** Ends a span when `work` has returned, thrown or settled, and passes its outcome on. */
export function runInSpan<Result>(span: SpanControls, work: () => Result): Result {
  const succeed = <Value>(value: Value) => (span.end(), value);
  const fail = (error: unknown) => {
    span.fail(error);
    span.end();
    throw error;
  };

  try {
    const result = work();
    const promise = result as PromiseLike<unknown> | undefined;
    // A new promise, so that a rejection that the caller does not handle is still reported as unhandled.
    return typeof promise?.then === "function" ? promise.then(succeed, fail) as Result : succeed(result);
  } catch (error) {
    return fail(error);
  }
}
