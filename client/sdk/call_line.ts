import type { Level } from "../protocol/record.ts";
import { valueText } from "./capture_console.ts";
import { isError, thrownText } from "./json_writer.ts";
import { type BoundFields, recordLine } from "./record_line.ts";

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

/** The fields that any value stands for. Never throws. */
export function asFields(value: unknown): object | undefined {
  if (value === undefined || value === null) return undefined;
  try {
    if (isFields(value)) return value;
    return isError(value) ? { error: value } : { value };
  } catch (error) {
    return { value: thrownText(error) };
  }
}

/** Any value as a person would want it in a message. Never throws. */
export function safeText(value: unknown): string {
  try {
    return valueText(value);
  } catch (error) {
    return thrownText(error);
  }
}
