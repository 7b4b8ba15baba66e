import type { Level } from "../protocol/record.ts";
import { captureConsole, valueText } from "./capture_console.ts";
import { captureErrors } from "./capture_errors.ts";
import { isError, thrownText } from "./json_writer.ts";
import { chosenLevels, type LoggerOptions, senderOptions } from "./logger_options.ts";
import { listenLastForCrashes } from "./process_end.ts";
import { bindFields, type BoundFields, NO_FIELDS, recordLine } from "./record_line.ts";
import { nodeProcess } from "./runtime.ts";
import { Sender } from "./sender.ts";

/**
 * Logs one record. It never throws and never waits. `fields` is an object whose properties go beside the message. An
 * Error, in either place, goes under `error`.
 */
export type LogMethod = (msg: unknown, fields?: unknown) => void;

export interface Logger extends Readonly<Record<Level, LogMethod>>, AsyncDisposable {
  /** A logger that adds these fields to each record, and shares this one's connection. */
  child(fields: object, options?: Pick<LoggerOptions, "level">): Logger;
  /** Whether records of this level are sent. */
  enabled(level: Level): boolean;
  /** True once the hub has acknowledged all that was logged before the call; false if the deadline passes first. */
  flush(): Promise<boolean>;
  /** Flushes, stops capturing and disconnects. On a child it only flushes. */
  close(): Promise<boolean>;
}

// Compilers turn `await using` into the second where the runtime lacks the first.
const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

/**
 * A logger that sends to one stream of a hub. Throws only if an option is not valid.
 *
 * ```ts ignore
 * const log = createLogger({ url: "http://127.0.0.1:7480", stream: "api" });
 * log.warn("slow query", { ms: 812 });
 * ```
 */
export function createLogger(options: LoggerOptions): Logger {
  const levels = chosenLevels(options.level);
  const bound = bindFields(NO_FIELDS, options.fields ?? {});
  const sender = new Sender(senderOptions(options));
  const stops: (() => void)[] = [];

  const logger = buildLogger(sender, levels, bound, () => {
    for (const stop of stops.splice(0)) stop();
    return sender.close();
  });

  if (options.captureErrors) {
    stops.push(captureErrors((error, kind) => {
      const msg = `${kind === "exception" ? "Uncaught" : "Unhandled rejection:"} ${safeText(error)}`;
      sender.add(recordLine(nodeProcess ? "fatal" : "error", msg, bound, { error, uncaught: kind }));
    }));
    listenLastForCrashes();
  }
  if (options.captureConsole) stops.push(captureConsole((level, msg, error) => logger[level](msg, { error })));
  return logger;
}

function buildLogger(sender: Sender, levels: readonly Level[], bound: BoundFields, close: Logger["close"]): Logger {
  const flush = () => sender.flush();
  const method = (level: Level): LogMethod =>
    levels.includes(level) ? (msg, fields) => sender.add(lineOfCall(level, bound, msg, fields)) : ignore;

  return {
    trace: method("trace"),
    debug: method("debug"),
    info: method("info"),
    warn: method("warn"),
    error: method("error"),
    fatal: method("fatal"),
    child: (fields, options) =>
      buildLogger(
        sender,
        options?.level ? chosenLevels(options.level) : levels,
        bindFields(bound, fields ?? {}),
        flush,
      ),
    enabled: (level) => levels.includes(level),
    flush,
    close,
    [ASYNC_DISPOSE]: async () => void await close(),
  };
}

function ignore(): void {}

/** The line for a call with any two arguments. */
export function lineOfCall(level: Level, bound: BoundFields, msg: unknown, fields?: unknown): string {
  try {
    if (typeof msg === "string") return recordLine(level, msg, bound, asFields(fields));
    // The order that pino and bunyan have taught many hands.
    if (typeof fields === "string" && typeof msg === "object") return recordLine(level, fields, bound, asFields(msg));
    if (isError(msg)) return recordLine(level, safeText(msg), bound, { error: msg, ...asFields(fields) });
    if (fields === undefined && isFields(msg)) return recordLine(level, "", bound, msg);
    return recordLine(level, safeText(msg), bound, asFields(fields));
  } catch (error) {
    return recordLine(level, safeText(msg), bound, { value: thrownText(error) });
  }
}

/** Whether a value's meaning lies in its own properties, unlike that of a list, a Map, a Date or an Error. */
function isFields(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  if (Object.getPrototypeOf(value) === Object.prototype) return true;
  return !isError(value) && !("toJSON" in value) && Object.prototype.toString.call(value) === "[object Object]";
}

function asFields(value: unknown): object | undefined {
  if (value === undefined || value === null) return undefined;
  if (isFields(value)) return value;
  return isError(value) ? { error: value } : { value };
}

function safeText(value: unknown): string {
  try {
    return valueText(value);
  } catch (error) {
    return thrownText(error);
  }
}
