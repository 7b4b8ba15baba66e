import type { Level } from "../protocol/record.ts";
import type { LoggerOptions } from "./options.ts";
import type { Counter, Gauge, Histogram, MetricOptions } from "./telemetry/metrics.ts";
import type { SpanControls } from "./telemetry/span.ts";

/**
 * Logs one record. It never throws and never waits. `fields` is an object whose properties go beside the message. An
 * Error, in either place, goes under `error`.
 */
export type LogMethod = (msg: unknown, fields?: unknown) => void;

/** A timed piece of work. Its record is written when it ends. */
export interface Span extends SpanControls, Disposable {
  /** A logger whose lines and spans belong to this span, wherever it is used. */
  readonly log: Logger;
}

export interface Logger extends Readonly<Record<Level, LogMethod>>, TelemetryMethods, AsyncDisposable {
  /** A logger that adds these fields to each record, and shares this one's connection. */
  child(fields: object, options?: Pick<LoggerOptions, "level">): Logger;
  /** Whether lines of this level are sent. Telemetry always is. */
  enabled(level: Level): boolean;

  /** True once the hub has acknowledged all that was logged before the call; false if the deadline passes first. */
  flush(): Promise<boolean>;
  /** Flushes, stops capturing and disconnects. On a child it only flushes. */
  close(): Promise<boolean>;
}

/** In a browser these need `createLogger` from `tailrace/telemetry`, and otherwise throw. */
export interface TelemetryMethods {
  /** A sum, sent as its growth in each interval. */
  counter(name: string, options?: MetricOptions): Counter;
  /** A reading, whose latest value is sent in every interval. */
  gauge(name: string, options?: MetricOptions): Gauge;
  /** A distribution, sent as buckets from which percentiles are read. */
  histogram(name: string, options?: MetricOptions): Histogram;

  /** Runs `work` inside a span, and passes on what it returns or throws. */
  span<Result>(name: string, work: (span: Span) => Result): Result;
  span<Result>(name: string, fields: object | undefined, work: (span: Span) => Result): Result;
  /**
   * Starts a span that lasts until its `end()`, or to the end of the block with `using`. Until then it is also current
   * in a caller that does not wait for this function, so pass `work` for what runs side by side.
   */
  span(name: string, fields?: object): Span;
  /** A logger whose spans go on from a W3C `traceparent`. Without a valid one, each starts a new trace. */
  continueTrace(traceparent: string | null | undefined): Logger;
  /** The W3C `traceparent` of the span that a line logged now would belong to. */
  traceparent(): string | undefined;

  /** Records the present state of a variable. */
  watch(name: string, value: unknown): void;
  /** Records a PNG, JPEG, WebP or GIF picture of up to about 767 KiB. */
  image(name: string, bytes: ArrayBufferView | ArrayBuffer): void;
}
