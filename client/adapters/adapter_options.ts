import type { LoggerOptions } from "../sdk/options.ts";

/** The options of `createLogger`, without those that are the other logger's business. */
export type AdapterOptions = Omit<LoggerOptions, "level" | "captureErrors" | "captureConsole">;
