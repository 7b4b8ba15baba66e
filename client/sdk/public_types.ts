export type { Cursor } from "../protocol/frames.ts";
export type { Level, LogRecord } from "../protocol/record.ts";
export type { Logger, Span } from "./logger_types.ts";
export type { LoggerOptions } from "./options.ts";
export type { Counter, Gauge, Histogram } from "./telemetry/metrics.ts";
export type { StreamLine, SubscribeOptions, Subscription } from "./viewer.ts";
