import { DASHBOARD_ROW_CHARACTERS } from "../protocol/limits.ts";
import type { LogRecord } from "../protocol/record.ts";
import type { StreamLine } from "../sdk/subscribe.ts";

// deno-lint-ignore no-control-regex
const ANSI_COLOUR = /\x1b\[[0-9;]*m/g;

/** A line as the list shows it: text only, and of bounded length. */
export interface Row {
  key: string;
  stream: string;
  time: string;
  level: string;
  kind: string | undefined;
  message: string;
  fields: [name: string, value: string][];
}

export function toRow(line: StreamLine): Row {
  const { time, level, msg, _kind, ...rest } = recordOf(line);
  let room = DASHBOARD_ROW_CHARACTERS;
  const take = (text: string): string => {
    // Cloned, because a slice would keep the whole of a long line in memory.
    const shown = text.length > room ? structuredClone(`${text.slice(0, room)}…`) : text;
    room = Math.max(0, room - text.length);
    return shown;
  };

  const message = take(msg.replace(ANSI_COLOUR, ""));
  const fields: Row["fields"] = [];
  for (const [name, value] of Object.entries(rest)) {
    if (room > 0) fields.push([take(name), take(typeof value === "string" ? value : asJson(value))]);
  }
  const kind = _kind === "file" || _kind === "gap" ? _kind : undefined;
  return { key: `${line.stream}/${line.file}/${line.offset}`, stream: line.stream, time, level, kind, message, fields };
}

/** The files are plain, so a line may be something that a person wrote into one. */
function recordOf(line: StreamLine): LogRecord {
  try {
    const { time, level, msg } = line.record;
    if ([time, level, msg].every((value) => typeof value === "string")) return line.record;
  } catch {
    // Shown as text.
  }
  return { time: "", level: "info", msg: line.line };
}

function asJson(value: unknown): string {
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(asJson).join(",")}]`;
  return `{${Object.entries(value).map(([name, inner]) => `${JSON.stringify(name)}:${asJson(inner)}`).join(",")}}`;
}
