import { isJson, type Member } from "./json_members.ts";

const KEY = /[A-Za-z_@][\w.@/-]{0,99}=/y;

/** The pairs of a line that is two or more `key=value` and nothing else. Logfmt has no types: values are strings. */
export function readLogfmt(line: string): Member[] | undefined {
  KEY.lastIndex = 0;
  if (!KEY.test(line)) return undefined;

  const members: Member[] = [];
  for (let start = 0; start < line.length;) {
    KEY.lastIndex = start;
    if (!KEY.test(line)) return undefined;
    const valueStart = KEY.lastIndex;
    const end = line[valueStart] === '"' ? quotedEnd(line, valueStart) : bareEnd(line, valueStart);
    if (end > line.length || (end < line.length && !isGap(line[end]))) return undefined;

    members.push({ key: line.slice(start, valueStart - 1), json: asJson(line.slice(valueStart, end)) });
    for (start = end; isGap(line[start]);) start++;
  }
  // The kernel's audit log looks the same, but its `msg` is a serial number.
  return members.length > 1 && !line.includes(" msg=audit(") ? members : undefined;
}

function isGap(character: string): boolean {
  return character === " " || character === "\t";
}

function bareEnd(line: string, index: number): number {
  while (index < line.length && !isGap(line[index])) index++;
  return index;
}

/** Past the line's end if the quote is never closed. */
function quotedEnd(line: string, start: number): number {
  let index = start + 1;
  while (index < line.length && line[index] !== '"') index += line[index] === "\\" ? 2 : 1;
  return index + 1;
}

function asJson(value: string): string {
  if (value[0] !== '"') return JSON.stringify(value);
  if (!value.includes("\\")) return JSON.stringify(value.slice(1, -1));
  // Escapes that JSON lacks, as in "C:\data" or Go's "\x1b", stay as they were written.
  return isJson(value) ? value : JSON.stringify(value.slice(1, -1).replaceAll('\\"', '"'));
}
