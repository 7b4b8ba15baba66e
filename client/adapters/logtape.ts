import { levelOfName } from "../parse/level_names.ts";
import { valueText } from "../sdk/capture_console.ts";
import { isError, thrownText } from "../sdk/json_writer.ts";
import type { AdapterOptions } from "./adapter_options.ts";
import {
  type AdaptedRecord,
  AdapterSender,
  ASYNC_DISPOSE,
  claimField,
  DISPOSE,
  type Fields,
  fieldsOf,
} from "./adapter_sender.ts";

export interface SinkOptions extends AdapterOptions {
  /** For `configureSync`, which refuses a sink that it would have to wait for. Disposing then only starts the flush. */
  sync?: boolean;
}

/** What the sink reads of LogTape's `LogRecord`. */
interface LogTapeRecord {
  readonly category: readonly string[];
  readonly level: string;
  /** Texts and values in turn. */
  readonly message: readonly unknown[];
  readonly rawMessage: string | readonly string[];
  readonly timestamp: number;
  readonly properties: Record<string, unknown>;
  readonly sourceLocation?: object;
}

/**
 * A LogTape sink. LogTape's `drain()` flushes it, and `dispose()` and `reset()` disconnect it too. Throws only if an
 * option is not valid.
 *
 * ```ts ignore
 * await configure({ sinks: { hub: createSink({ stream: "api" }) }, loggers: [{ category: "app", sinks: ["hub"] }] });
 * ```
 */
export function createSink(options: SinkOptions): (record: LogTapeRecord) => void {
  const sender = new AdapterSender(options);
  return Object.assign((record: LogTapeRecord) => sender.send(() => adapt(record)), {
    drain: () => sender.flush(),
    [options.sync ? DISPOSE : ASYNC_DISPOSE]: () => sender.close(),
  });
}

function adapt(record: LogTapeRecord): AdaptedRecord {
  const { category, rawMessage, sourceLocation } = record;
  const fields = propertiesOf(record);
  const parts = partsOf(record);

  if (category.length > 0) claimField(fields, "category", category.join("."));
  if (parts.length > 1) {
    claimField(fields, "template", typeof rawMessage === "string" ? rawMessage : rawMessage.join("{}"));
  }
  if (sourceLocation) claimField(fields, "source", sourceLocation);
  // The values of a tagged template are not among the properties, and an error's text alone has no stack.
  const error = parts.find(isError);
  if (error && !Object.values(fields).includes(error)) claimField(fields, "error", error);

  const time = new Date(record.timestamp).toISOString();
  return { time, level: levelOfName(record.level) ?? "info", msg: parts.map(valueText).join(""), fields };
}

// LogTape works out a lazy message and lazy properties when they are first read, with the caller's code.

function propertiesOf(record: LogTapeRecord): Fields {
  try {
    return fieldsOf(record.properties);
  } catch (error) {
    return { properties: thrownText(error) };
  }
}

function partsOf(record: LogTapeRecord): readonly unknown[] {
  try {
    return record.message;
  } catch {
    return [record.rawMessage];
  }
}
