export type { Cursor, From } from "../protocol/frames.ts";
export type { Level, LogRecord } from "../protocol/record.ts";
export type { Logger, LogMethod, Span } from "./logger_types.ts";
export type { LoggerOptions, SpoolOptions } from "./options.ts";
export type { Counter, Gauge, Histogram, MetricLabels, MetricOptions } from "./telemetry/metrics.ts";
export type { StreamLine, SubscribeOptions, Subscription } from "./viewer.ts";
