import { MAX_TELEMETRY_NAME_LENGTH } from "../../protocol/limits_sdk.ts";
import type { Level } from "../../protocol/record.ts";
import { safeText } from "../call_line.ts";
import { bindFields, type BoundFields, NO_FIELDS, recordLine } from "../record_line.ts";

/** Where telemetry goes. */
export interface Outlet {
  add(line: string): void;
  /** Warns unless it has done so about this topic. */
  warnOnce(topic: string, message: string): void;
}

/** Any value as text that is short enough for a name. */
export function shortText(value: unknown): string {
  return safeText(value).slice(0, MAX_TELEMETRY_NAME_LENGTH);
}

/** A record whose `own` fields mean what its kind says. The user's fields of the same names become `original_…`. */
export function telemetryLine(level: Level, msg: string, bound: BoundFields, own: object): string {
  const isOwn = (key: string) => Object.hasOwn(own, key);
  if ([...bound.values.keys()].some(isOwn)) {
    const renamed = [...bound.values].map(([key, value]) => [isOwn(key) ? `original_${key}` : key, value] as const);
    bound = bindFields({ ...NO_FIELDS, values: new Map(renamed) }, {});
  }
  return recordLine(level, msg, bound, own);
}

/** The record of a watched value. */
export function valueLine(bound: BoundFields, name: string, value: unknown): string {
  return telemetryLine("info", `${name} = ${shortText(value)}`, bound, { _kind: "value", name, value: value ?? null });
}
