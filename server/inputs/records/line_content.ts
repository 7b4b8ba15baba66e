import { withoutAnsi } from "../../../client/parse/ansi.ts";
import type { Member } from "../../../client/parse/json_members.ts";
import { readKnownFields } from "../../../client/parse/known_fields.ts";
import { readLogfmt } from "../../../client/parse/logfmt.ts";
import { type Header, readLoggedObject, RecordMaker } from "../../../client/parse/record_maker.ts";
import type { LineContext } from "../../../client/parse/stored_line.ts";
import type { TimeReader } from "../../../client/parse/time_reader.ts";
import { DEFAULT_LIMITS, MAX_CARRIED_FIELDS } from "../../../client/protocol/limits.ts";
import type { Level } from "../../../client/protocol/record.ts";

/** What a JSON or logfmt line says of itself. */
export interface Structure {
  time: string | undefined;
  level: Level | undefined;
  msg: string;
  members: Member[];
}

const HEADER_REACH = 2048;

/** Reads the line that another protocol carries, with the parser that reads files. */
export class LineContent {
  readonly times: TimeReader;
  #maker: RecordMaker;
  #maxNesting: number;

  constructor({ now, timezone, maxNesting = DEFAULT_LIMITS.maxNesting }: LineContext) {
    this.#maker = new RecordMaker({ timezone, now: () => now });
    this.#maxNesting = maxNesting;
    this.times = this.#maker.times;
  }

  /** Undefined for plain text. `time` is the protocol's: a line that states another keeps that as a field. */
  structure(line: string, time: string | undefined): Structure | undefined {
    if (hasTooManyFields(line)) return undefined;
    const text = line.trim();
    const object = text[0] === "{" ? readLoggedObject(text) : undefined;
    const members = object?.members ?? readLogfmt(text);
    if (!members || (!object && text.includes("\n"))) return undefined;

    const { stamp, timeMember, level, msg = object ? "" : line, rest } = readKnownFields(members, this.times);
    if (object && object.depth > this.#maxNesting) return { time: time ?? stamp?.time, level, msg: line, members: [] };
    if (time && timeMember && !isSameInstant(time, stamp!.time!)) rest.push(timeMember);
    return { time: time ?? stamp?.time, level, msg, members: rest };
  }

  /** The time and the level at the start of a plain text. */
  header(text: string): Header {
    const lineEnd = text.indexOf("\n");
    return this.#maker.header(withoutAnsi(text.slice(0, Math.min(lineEnd < 0 ? text.length : lineEnd, HEADER_REACH))));
  }
}

/** Reading a field takes some hundred times the memory of a short one, and can't be paused. */
function hasTooManyFields(line: string): boolean {
  if (line.length <= MAX_CARRIED_FIELDS) return false;
  const separator = /[:=]/g;
  let count = 0;
  while (count <= MAX_CARRIED_FIELDS && separator.test(line)) count++;
  return count > MAX_CARRIED_FIELDS;
}

function isSameInstant(a: string, b: string): boolean {
  const length = Math.max(a.length, b.length);
  return a.slice(0, -1).padEnd(length, "0") === b.slice(0, -1).padEnd(length, "0");
}

export function withoutLineEnd(text: string): string {
  return text.endsWith("\n") ? text.slice(0, text.endsWith("\r\n") ? -2 : -1) : text;
}
