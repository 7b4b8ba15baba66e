/** From least to most severe. */
export const LEVELS = ["trace", "debug", "info", "warn", "error", "fatal"] as const;

export type Level = typeof LEVELS[number];

/** One stored line, parsed: three fixed keys, and the sender's own fields flat beside them. */
export interface LogRecord {
  /** UTC, with 3 to 9 fraction digits. */
  time: string;
  level: Level;
  msg: string;
  [field: string]: unknown;
}

/** The byte that ends every stored line. */
export const LINE_FEED = 0x0a;
