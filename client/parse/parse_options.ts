import type { DateOrder } from "./time_formats.ts";

export interface ParseOptions {
  /** For input without a byte-order mark. By default UTF-8, with UTF-16 and Windows-1252 told by content. */
  encoding?: string;
  /** For times that state no zone. By default this machine's. */
  timezone?: string;
  dateOrder?: DateOrder;
  /** A regular expression that matches the first line of each record. It replaces the built-in rules. */
  multiline?: string;
  /** Such as `host` and `path`: added to each record that lacks them. */
  origin?: Record<string, string>;
  /** Added like `origin`, which they override, and to lines in stored form as well. */
  fields?: Record<string, string>;
  /** Lines already in stored form pass byte for byte, without `origin`. */
  keepStoredForm?: boolean;
  /** The time of receipt, in milliseconds. */
  now?: () => number;
  /** Called at most once a parser with each message. */
  warn?: (message: string) => void;
  maxRecordSize?: number;
  maxNesting?: number;
}
