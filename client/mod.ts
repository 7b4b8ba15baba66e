export type { Cursor, From } from "./protocol/frames.ts";
export type { Level, LogRecord } from "./protocol/record.ts";
export { type StreamLine, subscribe, type SubscribeOptions, type Subscription } from "./sdk/subscribe.ts";
export { createLogger, type Logger, type LogMethod } from "./sdk/logger.ts";
export type { LoggerOptions, SpoolOptions } from "./sdk/logger_options.ts";
