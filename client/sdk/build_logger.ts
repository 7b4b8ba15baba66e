import type { Level } from "../protocol/record.ts";
import { lineOfCall } from "./call_line.ts";
import type { Logger, LogMethod, TelemetryMethods } from "./logger_types.ts";
import { chosenLevels } from "./options.ts";
import { bindFields, type BoundFields } from "./record_line.ts";
import type { Sender } from "./sender.ts";
import type { SpanIds } from "./telemetry/span.ts";

/** What a logger shares with all that are made from it. */
export interface Family {
  sender: Sender;
  /** Gives a logger's fields as they are at the moment of a call. */
  lineFields(traits: Traits): () => BoundFields;
  telemetryMethods(traits: Traits): TelemetryMethods;
  flush(): Promise<boolean>;
}

/** What is a logger's own. */
export interface Traits {
  levels: readonly Level[];
  bound: BoundFields;
  /** Set if its records belong to this span, or to none, wherever it is used. */
  under?: { span?: SpanIds };
}

// Compilers turn `using` into the registered symbol where the runtime lacks its own.
const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

export function buildLogger(family: Family, traits: Traits, close: Logger["close"] = family.flush): Logger {
  const { sender, flush } = family;
  const { levels, bound } = traits;
  const lineFields = family.lineFields(traits);
  const method = (level: Level): LogMethod =>
    levels.includes(level) ? (msg, fields) => sender.add(lineOfCall(level, lineFields(), msg, fields)) : ignore;

  return {
    trace: method("trace"),
    debug: method("debug"),
    info: method("info"),
    warn: method("warn"),
    error: method("error"),
    fatal: method("fatal"),
    child: (fields, options) =>
      buildLogger(family, {
        ...traits,
        levels: options?.level ? chosenLevels(options.level) : levels,
        bound: bindFields(bound, fields ?? {}),
      }),
    enabled: (level) => levels.includes(level),
    flush,
    close,
    [ASYNC_DISPOSE]: async () => void await close(),
    ...family.telemetryMethods(traits),
  };
}

function ignore(): void {}
