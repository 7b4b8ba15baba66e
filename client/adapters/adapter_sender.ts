import { isStoredTime, storedTime } from "../parse/calendar.ts";
import { epochTime } from "../parse/epoch.ts";
import type { Level } from "../protocol/record.ts";
import { propertyOf, thrownText } from "../sdk/json_writer.ts";
import { senderOptions } from "../sdk/logger_options.ts";
import { bindFields, type BoundFields, NO_FIELDS, recordLine } from "../sdk/record_line.ts";
import { Sender } from "../sdk/sender.ts";
import { ASYNC_SPAN_CONTEXT } from "../sdk/telemetry/async_context.ts";
import type { AdapterOptions } from "./adapter_options.ts";

export type Fields = Record<string, unknown>;

/** What another logger's record says, in Tailrace's terms. */
export interface AdaptedRecord {
  /** In stored form. Default: now. */
  time?: string;
  level: Level;
  msg: string;
  fields?: Fields;
}

// Compilers turn `using` into the second of each pair where the runtime lacks the first.
export const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");
export const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

const ZONED_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)$/;

/**
 * Sends records that have a time of their own. A record after `close()` connects again: loggers close what they go on
 * using, when they are configured anew or share it with another logger.
 */
export class AdapterSender {
  readonly #options: AdapterOptions;
  readonly #bound: BoundFields;
  #sender?: Sender;

  constructor(options: AdapterOptions) {
    this.#options = { ...options };
    this.#bound = bindFields(NO_FIELDS, options.fields ?? {});
    this.#sender = new Sender(senderOptions(options));
  }

  get crowded(): boolean {
    return this.#sender?.crowded ?? false;
  }

  /** Never throws: if `adapt` does, a record says so. */
  send(adapt: () => AdaptedRecord): void {
    const { time, level, msg, fields } = safely(adapt);
    const line = recordLine(level, msg, this.#bound, withSpanIds(fields));
    this.#sender ??= new Sender(senderOptions(this.#options));
    this.#sender.add(time ? `{"time":"${time}${line.slice(line.indexOf('","level"'))}` : line);
  }

  async flush(deadline?: number): Promise<void> {
    await this.#sender?.flush(deadline);
  }

  async close(): Promise<void> {
    const sender = this.#sender;
    await sender?.close();
    if (this.#sender === sender) this.#sender = undefined;
  }
}

/** A record logged inside one of the SDK's spans belongs to it, unless it names a trace of its own. */
function withSpanIds(fields: Fields = {}): Fields {
  const span = ASYNC_SPAN_CONTEXT.current();
  if (!span || fields.trace_id !== undefined) return fields;
  claimField(fields, "trace_id", span.traceId);
  claimField(fields, "span_id", span.spanId);
  return fields;
}

function safely(adapt: () => AdaptedRecord): AdaptedRecord {
  try {
    return adapt();
  } catch (error) {
    return { level: "error", msg: `A record could not be read: ${thrownText(error)}` };
  }
}

/** A copy of an object's own fields, in which `__proto__` is a key like any other. */
export function fieldsOf(object: object = {}): Fields {
  const fields: Fields = Object.create(null);
  for (const key of Object.keys(object)) fields[key] = propertyOf(object, key);
  return fields;
}

/** Sets a field that the adapter gives a meaning. A caller's field of that name becomes `original_<key>`. */
export function claimField(fields: Fields, key: string, value: unknown): void {
  if (fields[key] !== undefined) claimField(fields, `original_${key}`, fields[key]);
  fields[key] = value;
}

/** The stored form of an epoch count or of an ISO 8601 time with a zone, with all its digits. */
export function timeOf(text: string): string | undefined {
  if (isStoredTime(text)) return text;
  const [, day, clock, fraction = "", zone] = ZONED_TIME.exec(text) ?? [];
  return day ? storedTime(Date.parse(`${day}T${clock}${zone}`) / 1000, fraction) : epochTime(text);
}
