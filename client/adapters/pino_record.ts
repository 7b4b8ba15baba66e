import { type Member, readObject, stringOf } from "../parse/json_members.ts";
import { levelOfName } from "../parse/level_names.ts";
import { type Level, LEVELS } from "../protocol/record.ts";
import { WrittenJson } from "../sdk/json_writer.ts";
import { type AdaptedRecord, claimField, fieldsOf, timeOf } from "./adapter_sender.ts";

/** The logger's settings that its lines can't be read without. */
export interface PinoConfig {
  customLevels?: Record<string, number>;
  messageKey?: string;
}

// pino's own keys, then those that its `formatters.level` and `timestamp` options are commonly given.
const LEVEL_KEYS = ["level", "severity", "log.level"];
const TIME_KEYS = ["time", "timestamp", "@timestamp"];

// pino numbers trace to fatal 10 to 60.
const LEVEL_STEP = 10;

/** Values stay JSON text, so that no digit is rounded. */
export function pinoRecord(line: string, config: PinoConfig): AdaptedRecord {
  const members = readObject(line.trim())?.members;
  if (!members) return { level: "info", msg: line };

  // pino writes its level and time before the caller's fields and its message after them, whatever their names.
  const { level = "info", name } = takeFirst(members, LEVEL_KEYS, (json) => levelOf(json, config)) ?? {};
  const time = takeFirst(members, TIME_KEYS, (json) => timeOf(textOf(json)));
  const messageKey = config.messageKey ?? (members.some(({ key }) => key === "msg") ? "msg" : "message");
  const messageAt = members.findLastIndex(({ key }) => key === messageKey);
  const msg = messageAt < 0 ? "" : textOf(members.splice(messageAt, 1)[0].json);

  const fields = fieldsOf();
  for (const { key, json } of members) fields[key] = stringOf(json) ?? new WrittenJson(json, 0);
  if (name !== undefined && name !== level) claimField(fields, "original_level", name);
  return { time, level, msg, fields };
}

function textOf(json: string): string {
  return stringOf(json) ?? json;
}

/** Removes the first member with one of these keys, if `read` can make something of it. */
function takeFirst<T>(members: Member[], keys: string[], read: (json: string) => T | undefined): T | undefined {
  const index = members.findIndex(({ key }) => keys.includes(key));
  const value = index < 0 ? undefined : read(members[index].json);
  if (value !== undefined) members.splice(index, 1);
  return value;
}

/** By name where that is a known one, since custom levels may be numbered in any way. */
function levelOf(json: string, { customLevels = {} }: PinoConfig): { level: Level; name?: string | number } {
  const label = stringOf(json);
  const number = Number(label === undefined ? json : customLevels[label] ?? customLevels[label.toLowerCase()]);
  const name = label ?? Object.keys(customLevels).findLast((name) => customLevels[name] === number);
  const step = Math.min(Math.max(Math.floor(number / LEVEL_STEP), 1), LEVELS.length);
  const level = levelOfName(name ?? "") ?? LEVELS[step - 1] ?? "info";

  if (name !== undefined) return { level, name: name.toLowerCase() === level ? level : name };
  return number === step * LEVEL_STEP ? { level } : { level, name: Number.isNaN(number) ? json : number };
}
