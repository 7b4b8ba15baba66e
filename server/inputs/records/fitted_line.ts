import { type Member, stringOf } from "../../../client/parse/json_members.ts";
import { fieldsText, MARK_BYTES, recordLine, startWithin } from "../../../client/parse/record_line.ts";
import type { LineContext } from "../../../client/parse/stored_line.ts";
import { fitsIn, utf8Length } from "../../../client/parse/utf8.ts";
import { DEFAULT_LIMITS } from "../../../client/protocol/limits.ts";
import type { Level } from "../../../client/protocol/record.ts";

/** A record before the limits are applied. */
export interface Draft {
  time: string;
  level: Level;
  msg: string;
  members: readonly Member[];
  /** The bytes that it has lost already. */
  cut: number;
}

/** No value is cut to less than this. The last fields are left out instead. */
const SHORTEST_CUT = 256;

/** A stored-form line within the limits. Only what is too deep or too long changes, so a span stays a span. */
export function fittedLine({ time, level, msg, members, cut }: Draft, context: LineContext): string {
  const { maxRecordSize = DEFAULT_LIMITS.maxRecordSize, maxNesting = DEFAULT_LIMITS.maxNesting } = context;
  const shallow = members.map((member) =>
    isDeeper(member.json, maxNesting - 1) ? { key: member.key, json: JSON.stringify(member.json) } : member
  );
  const line = recordLine(time, level, msg, fieldsText(shallow) + mark(cut));
  if (fitsIn(line, maxRecordSize)) return line;

  const room = maxRecordSize - MARK_BYTES - recordLine(time, level, "", "").length;
  const { kept: [message, ...fields], lost } = shortened([{ key: "", json: JSON.stringify(msg) }, ...shallow], room);
  return recordLine(time, level, stringOf(message.json)!, fieldsText(fields) + mark(cut + lost));
}

function mark(cut: number): string {
  return cut > 0 ? `,"_truncated":${cut}` : "";
}

function isDeeper(json: string, levels: number): boolean {
  if (json.length <= 2 * levels || (json[0] !== "{" && json[0] !== "[")) return false;
  let depth = 0;
  let inString = false;
  for (let index = 0; index < json.length; index++) {
    const character = json[index];
    if (character === '"') inString = !inString;
    else if (inString) index += character === "\\" ? 1 : 0;
    else if (character === "}" || character === "]") depth--;
    else if ((character === "{" || character === "[") && ++depth > levels) return true;
  }
  return false;
}

/** Cuts the longest values, as text, to one length at which all fit in `room` bytes. */
function shortened(members: Member[], room: number): { kept: Member[]; lost: number } {
  const keySizes = members.map(({ key }) => utf8Length(JSON.stringify(key)) + ",:".length);
  const sizes = members.map(({ json }) => utf8Length(json));
  const longest = Math.max(SHORTEST_CUT, fairShare(sizes, keySizes.reduce((left, size) => left - size, room)));

  const kept: Member[] = [];
  let lost = 0;
  members.forEach((member, index) => {
    const size = keySizes[index] + Math.min(sizes[index], longest);
    if (size > room) return void (lost += keySizes[index] + sizes[index]);
    room -= size;
    if (sizes[index] <= longest) return void kept.push(member);

    const text = stringOf(member.json) ?? member.json;
    const start = startWithin(text, longest - '""'.length);
    kept.push({ key: member.key, json: JSON.stringify(start) });
    lost += utf8Length(text.slice(start.length));
  });
  return { kept, lost };
}

/** The highest cap on these sizes that keeps their sum within `room`. */
function fairShare(sizes: number[], room: number): number {
  let left = sizes.length;
  for (const size of Uint32Array.from(sizes).sort()) {
    if (size * left > room) return Math.floor(room / left);
    room -= size;
    left--;
  }
  return Infinity;
}
