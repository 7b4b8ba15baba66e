import { DEFAULT_BUFFER_BYTES, DEFAULT_SPOOL_BYTES, MIN_BACKLOG_BYTES } from "../protocol/limits_sdk.ts";
import { type Level, LEVELS } from "../protocol/record.ts";
import { isStreamName, STREAM_NAME_RULE } from "../protocol/stream_name.ts";
import { messageOf, quoted, UserError } from "../protocol/user_error.ts";
import { printWarning } from "./capture_console.ts";
import { type HubOptions, hubsOf } from "./hubs.ts";
import type { Platform } from "./platform.ts";
import { DEFAULT_DEADLINE_MS, type SenderOptions } from "./sender.ts";

export interface LoggerOptions extends HubOptions {
  stream: string;
  /** The lowest level to send, or a list of the levels to send. Default: all. */
  level?: Level | readonly Level[];
  /** Added to every record. */
  fields?: object;
  /** Log uncaught errors and unhandled rejections. The program still ends, or goes on, as it would have. */
  captureErrors?: boolean;
  /** Log the calls of `console` as well as printing them. */
  captureConsole?: boolean;
  /** Bytes of records that may wait in memory. Past it the oldest go, and a `gap` record counts them. Default: 64 MiB. */
  bufferSize?: number;
  /** Milliseconds that `flush()`, `close()` and an ending program wait for the hub. Default: 5,000. */
  deadline?: number;
  /** Milliseconds between two reports of the metrics. Default: 10,000. */
  metricInterval?: number;
  /** Keep records on disk until the hub has them. Not in browsers. */
  spool?: SpoolOptions;
  /** Takes the logger's own warnings. Default: print them with `console.error`. */
  onWarning?(message: string): void;
}

export interface SpoolOptions {
  /** A folder for this logger alone. It is made if it is missing. */
  dir: string;
  /** Bytes. Past it the oldest records go, and a `gap` record counts them. Default: 256 MiB. */
  maxSize?: number;
  /** Write each record before its call returns, so that it survives `kill -9`. */
  writeThrough?: boolean;
}

// Timers overflow above this.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function refuse(option: string, value: unknown, advice: string): never {
  throw new UserError(`Cannot use ${quoted(value)} as the logger's ${option}: ${advice}.`);
}

function atLeast(option: string, value: number, min: number, unit: string): number {
  return typeof value === "number" && value >= min ? value : refuse(option, value, `give ${min} ${unit} or more`);
}

/** An option that sets a timer. */
export function milliseconds(option: string, value: number): number {
  return Math.min(atLeast(option, value, 1, "ms"), LONGEST_TIMER_MS);
}

/** The levels that a `level` option lets through. */
export function chosenLevels(level: LoggerOptions["level"] = "trace"): readonly Level[] {
  const named = Array.isArray(level) ? level : [level];
  if (!named.every((name) => LEVELS.includes(name))) {
    refuse("level", level, `give one or a list of ${LEVELS.join(", ")}`);
  }
  return Array.isArray(level) ? named : LEVELS.slice(LEVELS.indexOf(level as Level));
}

/** Checks the options, and opens the spool. A mistake in the code throws; a spool that can't be used only warns. */
export function checkedSenderOptions(options: LoggerOptions, platform: Platform): SenderOptions {
  const { stream, spool, onWarning = printWarning } = options;
  const hubs = hubsOf(options);
  if (typeof stream !== "string" || !isStreamName(stream)) refuse("stream", stream, STREAM_NAME_RULE);
  if (spool && !(spool.dir && typeof spool.dir === "string")) refuse("spool", spool, 'give { dir: "a folder" }');

  const bufferSize = atLeast("bufferSize", options.bufferSize ?? DEFAULT_BUFFER_BYTES, MIN_BACKLOG_BYTES, "bytes");
  const spoolSize = atLeast("spool.maxSize", spool?.maxSize ?? DEFAULT_SPOOL_BYTES, MIN_BACKLOG_BYTES, "bytes");
  const deadline = milliseconds("deadline", options.deadline ?? DEFAULT_DEADLINE_MS);

  function warn(message: string): void {
    try {
      onWarning(message);
    } catch {
      // There is no one left to tell, and logging never throws.
    }
  }

  const settings = {
    platform,
    hubs,
    stream: stream.toLowerCase(),
    bufferSize,
    deadline,
    writeThrough: spool?.writeThrough,
    warn,
  };
  try {
    return { ...settings, spool: spool ? platform.openSpool(spool.dir, spoolSize, warn) : undefined };
  } catch (error) {
    warn(`${messageOf(error)} Records wait in memory instead.`);
    return settings;
  }
}
