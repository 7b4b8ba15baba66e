import { type Level, LEVELS } from "../protocol/record.ts";
import { type Member, stringOf } from "./json_members.ts";
import { fitsIn, utf8Length } from "./utf8.ts";

const AFTER_TIME = Object.fromEntries(LEVELS.map((level) => [level, `","level":"${level}","msg":`]));
export const MARK_BYTES = ',"_truncated":'.length + 16;

/** Members as they follow `msg` in a line: each after a comma. */
export function fieldsText(members: Member[]): string {
  let text = "";
  for (const { key, json } of members) text += `,${JSON.stringify(key)}:${json}`;
  return text;
}

export function recordLine(time: string, level: Level, msg: string, fields: string): string {
  return '{"time":"' + time + AFTER_TIME[level] + JSON.stringify(msg) + fields + "}";
}

/** The record of a text, within `limit` bytes. `cut` counts the bytes that the text has lost already. */
export function textLine(time: string, level: Level, text: string, fields: string, cut: number, limit: number): string {
  if (cut === 0 && text.length <= limit) {
    const line = recordLine(time, level, text, fields);
    if (fitsIn(line, limit)) return line;
  }
  const room = limit - MARK_BYTES - utf8Length(recordLine(time, level, "", fields));
  if (room < 0 && fields) return textLine(time, level, text, "", cut, limit);

  const kept = startWithin(text, room);
  return recordLine(time, level, kept, `${fields},"_truncated":${cut + utf8Length(text.slice(kept.length))}`);
}

/** A structured record within `limit` bytes, with its longest string cut if need be. Undefined if that won't do. */
export function structuredLine(
  time: string,
  level: Level,
  msg: string,
  members: Member[],
  limit: number,
): string | undefined {
  const line = recordLine(time, level, msg, fieldsText(members));
  if (fitsIn(line, limit)) return line;

  const message = { key: "msg", json: JSON.stringify(msg) };
  const strings = members.filter((member) => member.json[0] === '"');
  const longest = strings.reduce((a, b) => b.json.length > a.json.length ? b : a, message);
  const room = limit - MARK_BYTES - (utf8Length(line) - utf8Length(longest.json) + 2);
  if (room < 0) return undefined;

  const whole = stringOf(longest.json)!;
  const kept = startWithin(whole, room);
  const rest = members.map((member) => member === longest ? { ...member, json: JSON.stringify(kept) } : member);
  rest.push({ key: "_truncated", json: String(utf8Length(whole.slice(kept.length))) });
  return recordLine(time, level, longest === message ? kept : msg, fieldsText(rest));
}

/** The longest start of `text`, in whole characters, that takes at most `room` bytes inside a JSON string. */
export function startWithin(text: string, room: number): string {
  let index = 0;
  while (index < text.length) {
    const code = text.codePointAt(index)!;
    room -= escapedSize(code);
    if (room < 0) break;
    index += code > 0xffff ? 2 : 1;
  }
  return text.slice(0, index);
}

function escapedSize(code: number): number {
  if (code < 0x20) return code >= 0x08 && code <= 0x0d && code !== 0x0b ? 2 : 6;
  if (code < 0x80) return code === 0x22 || code === 0x5c ? 2 : 1;
  if (code >= 0xd800 && code <= 0xdfff) return 6;
  return code < 0x800 ? 2 : code <= 0xffff ? 3 : 4;
}
