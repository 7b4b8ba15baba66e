// A forwarded record ends with `_hub`, the name of the hub that first stored it, and `_via`, the ids of the hubs that
// it has left, in order.
import { createHash } from "node:crypto";
import { type Member, readObject, stringOf } from "../../client/parse/json_members.ts";
import { fieldsText, structuredLine, textLine } from "../../client/parse/record_line.ts";
import { toStoredLine } from "../../client/parse/stored_line.ts";
import { fitsIn, utf8Length } from "../../client/parse/utf8.ts";
import { MAX_FORWARD_HOPS } from "../../client/protocol/limits.ts";
import type { Level } from "../../client/protocol/record.ts";

const ID_LENGTH = 12;
const ID = `"[0-9a-f]{${ID_LENGTH}}"`;
const MARKS = new RegExp(
  String.raw`^,"_hub":"[^"\\]{1,255}","_via":\[${ID}(?:,${ID}){0,${MAX_FORWARD_HOPS - 1}}\]\}$`,
);
const MARK_KEYS = ["_hub", "_via"];
const CUT_AT_END = /,"_truncated":(\d+)\}$/;
const CUT_BYTES = ',"_truncated":'.length + 16;

/** The two ends of a link. */
export interface Route {
  name: string;
  id: string;
  /** Only a hub that forwards has one. No loop leads through any other. */
  remoteId?: string;
  /** The other hub's. */
  maxRecordSize: number;
}

/** The name has a part in it, so that copies of one data folder differ if their names do. */
export function hubId(folder: string, name: string): string {
  return createHash("sha256").update(`${folder} ${name}`).digest("hex").slice(0, ID_LENGTH);
}

/** Whole lines as the other hub is to store them, without those that have been to either end before. */
export function markLines(lines: string, route: Route): string {
  const firstMarks = `,"_hub":${JSON.stringify(route.name)},"_via":["${route.id}"]}`;
  let marked = "";

  for (const line of lines.split("\n")) {
    const parts = partsOf(line);
    if (!parts) continue;
    const { open, marks } = parts;
    if (marks && hasReturned(marks, route)) continue;

    const end = marks ? `${marks.slice(0, -"]}".length)},"${route.id}"]}` : firstMarks;
    const whole = open + end;
    // The other hub would cut it too, but might turn it into text, marks and all.
    marked += fitsIn(whole, route.maxRecordSize) ? whole : cut(open, route.maxRecordSize - utf8Length(end)) + end;
    marked += "\n";
  }
  return marked;
}

function hasReturned(marks: string, { id, remoteId = id }: Route): boolean {
  const via = marks.indexOf('_via":[');
  return marks.includes(`"${id}"`, via) || marks.includes(`"${remoteId}"`, via);
}

/** A record without its marks and its closing brace; and its marks, with that brace. `undefined` for a blank line. */
function partsOf(line: string): { open: string; marks?: string } | undefined {
  if (!line.startsWith('{"') || !line.endsWith("}")) return partsOfOddLine(line);
  if (!line.includes('"_hub"') && !line.includes('"_via"')) return { open: line.slice(0, -1) };

  const start = line.lastIndexOf(',"_hub":');
  const marks = line.slice(start);
  return MARKS.test(marks) ? { open: line.slice(0, start), marks } : partsOfOddLine(line);
}

/** Marks that are not at the end, a sender's own fields with their names, or a line that no hub wrote. */
function partsOfOddLine(line: string): { open: string; marks?: string } | undefined {
  const members = membersOf(line);
  if (!members) return undefined;

  const isMark = ({ key }: Member) => MARK_KEYS.includes(key);
  const marks = fieldsText(members.filter(isMark)) + "}";
  if (MARKS.test(marks)) return { open: opened(members.filter((member) => !isMark(member))), marks };
  return {
    open: opened(members.map((member) => isMark(member) ? { ...member, key: `original_${member.key}` } : member)),
  };
}

/** `time`, `level` and `msg` come first. */
function membersOf(line: string): Member[] | undefined {
  const stored = toStoredLine(line, { now: Date.now(), maxRecordSize: Infinity, maxNesting: Infinity });
  return stored === undefined ? undefined : readObject(stored)!.members;
}

function opened(members: Member[]): string {
  return "{" + fieldsText(members).slice(1);
}

/** The record within `limit` bytes, still open. `_truncated` also counts what was cut before. */
function cut(open: string, limit: number): string {
  const members = membersOf(open + "}")!;
  const [time, level, msg] = members.slice(0, 3).map(({ json }) => stringOf(json)!);
  const earlier = members.findLast(({ key, json }) => key === "_truncated" && /^\d{1,15}$/.test(json));
  const fields = members.slice(3).filter((member) => member !== earlier);

  const line = structuredLine(time, level as Level, msg, fields, limit - CUT_BYTES) ??
    textLine(time, level as Level, open + "}", "", 0, limit - CUT_BYTES);
  if (!earlier) return line.slice(0, -1);

  const [end = "}", bytes = 0] = CUT_AT_END.exec(line.slice(-CUT_BYTES)) ?? [];
  return `${line.slice(0, -end.length)},"_truncated":${Number(earlier.json) + Number(bytes)}`;
}
