import { levelOfName } from "../parse/level_names.ts";
import type { Level } from "../protocol/record.ts";
import { valueText } from "../sdk/capture_console.ts";
import { isError, propertyOf } from "../sdk/json_writer.ts";
import { type AdaptedRecord, claimField, type Fields, fieldsOf, timeOf } from "./adapter_sender.ts";

/** A logger's levels by name. The lower the number, the more severe. */
export type WinstonLevels = Record<string, number>;

// winston keeps the level here too, where no format colours it, and the call's further arguments.
const LEVEL = Symbol.for("level");
const SPLAT = Symbol.for("splat");

export function winstonRecord(info: Record<string | symbol, unknown>, levels: WinstonLevels = {}): AdaptedRecord {
  const fields = fieldsOf(info);
  const message = propertyOf(info, "message");
  delete fields.level;
  delete fields.message;

  const time = typeof fields.timestamp === "string" ? timeOf(fields.timestamp) : undefined;
  if (time) delete fields.timestamp;

  const name = String(info[LEVEL] ?? info.level);
  const level = levelOfName(name) ?? levelByRank(levels[name], levels);
  if (name !== level) claimField(fields, "original_level", name);

  keepError(fields, [info, message, info[SPLAT]].flat().find(isError));
  // `logger.info({ a: 1 })` arrives as `{ message: { a: 1 } }`.
  if (isPlainObject(message)) return { time, level, msg: "", fields: Object.assign(fieldsOf(message), fields) };
  return { time, level, msg: isError(message) ? String(message.message) : valueText(message ?? ""), fields };
}

/** A custom level counts as the nearest known one that is no more severe. */
function levelByRank(rank: number, levels: WinstonLevels): Level {
  const known = Object.keys(levels).filter((name) => levelOfName(name)).sort((a, b) => levels[a] - levels[b]);
  if (rank === undefined || known.length === 0) return "info";
  const nearest = known.find((name) => levels[name] >= rank);
  return nearest ? levelOfName(nearest)! : "trace";
}

/** winston scatters an error over the record, or drops it. Here it goes whole under `error`, as in the SDK. */
function keepError(fields: Fields, error: Error | undefined): void {
  if (error && fields.error !== error) claimField(fields, "error", error);
  if (isError(fields.error) && fields.stack === fields.error.stack) delete fields.stack;
}

function isPlainObject(value: unknown): value is object {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}
