import { DEFAULT_LIMITS } from "../protocol/limits.ts";
import { type Level, LEVELS } from "../protocol/record.ts";
import { withoutAnsi } from "./ansi.ts";
import { isStoredTime } from "./calendar.ts";
import { findLevel } from "./find_level.ts";
import { findTime } from "./find_time.ts";
import { compact, type JsonObject, type Member, mendJson, readObject, stringOf } from "./json_members.ts";
import { readKnownFields, RESERVED_KEYS } from "./known_fields.ts";
import { readLogfmt } from "./logfmt.ts";
import type { ParseOptions } from "./parse_options.ts";
import { fieldsText, structuredLine, textLine } from "./record_line.ts";
import { type Stamp, TimeReader } from "./time_reader.ts";
import { fitsIn, utf8Length } from "./utf8.ts";

/** What a container runtime wrote around a line. */
export interface Envelope {
  time?: string;
  members: Member[];
}

/** What the start of a text line says. */
export interface Header {
  stamp: Stamp | undefined;
  time: string | undefined;
  level: Level | undefined;
}

// deno-lint-ignore no-control-regex
const NOT_BLANK = /[^\s\0\x1a]/;

/** White space, zeros, and the mark with which DOS ends a file. */
export function isBlank(line: string): boolean {
  const first = line.charCodeAt(0);
  return !(first > 0x20 && first < 0x7f) && !NOT_BLANK.test(line);
}

/** Makes stored-form lines from texts whose bounds are settled. */
export class RecordMaker {
  readonly times: TimeReader;
  readonly maxRecordSize: number;
  readonly #options: ParseOptions;
  readonly #fields: Member[];
  /** The fields, and the origin where they don't override it. */
  readonly #added: Member[];
  readonly #addedText: string;
  readonly #warned = new Set<string>();

  constructor(options: ParseOptions) {
    this.#options = options;
    this.times = new TimeReader(options);
    this.maxRecordSize = options.maxRecordSize ?? DEFAULT_LIMITS.maxRecordSize;
    this.#fields = membersOf(options.fields);
    this.#added = membersOf({ ...options.origin, ...options.fields });
    this.#addedText = fieldsText(this.#added);
    this.readClock();
  }

  /** Takes the time of receipt for the records that follow. */
  readClock(): void {
    this.times.now = (this.#options.now ?? Date.now)();
  }

  warnOnce(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    this.#options.warn?.(message);
  }

  /** The bytes left for a text in a record, after its time, level and fields. */
  textRoom(envelope?: Envelope): number {
    const fixedBytes = 80;
    return this.maxRecordSize - fixedBytes - utf8Length(this.#textFields(envelope));
  }

  /** The record of any text. `cut` counts the bytes that it has lost already. */
  record(text: string, cut = 0, envelope?: Envelope): string {
    const structured = cut === 0 ? this.structured(text, envelope) : undefined;
    if (structured !== undefined) return structured;
    const { time, level } = this.header(withoutAnsi(text.slice(0, 2048).split("\n", 1)[0]), envelope);
    return this.text(text, time, level, cut, envelope);
  }

  /** Reads a line that has no colour codes. */
  header(plain: string, envelope?: Envelope): Header {
    // Text copied from a web page has no-break spaces.
    const line = plain.includes("\u00a0") ? plain.replaceAll("\u00a0", " ") : plain;
    const stamp = findTime(line, this.times);
    return { stamp, time: this.#timeOf(stamp, envelope), level: findLevel(line, stamp) };
  }

  text(text: string, time: string | undefined, level: Level | undefined, cut: number, envelope?: Envelope): string {
    const fields = this.#textFields(envelope);
    return textLine(time ?? this.times.receipt, level ?? "info", text, fields, cut, this.maxRecordSize);
  }

  /** The record of a JSON object or a logfmt line. Undefined for any other text. */
  structured(text: string, envelope?: Envelope): string | undefined {
    const first = text.charCodeAt(0);
    if (first >= 0x30 && first <= 0x39) return undefined;

    const trimmed = text.trim();
    if (trimmed[0] !== "{") {
      const pairs = readLogfmt(trimmed);
      return pairs && !trimmed.includes("\n") ? this.#fromMembers(pairs, text, text, envelope) : undefined;
    }

    const object = readLoggedObject(trimmed);
    if (!object) return undefined;
    if (object.depth > (this.#options.maxNesting ?? DEFAULT_LIMITS.maxNesting)) {
      const { stamp, level } = readKnownFields(object.members, this.times);
      return this.text(text, this.#timeOf(stamp, envelope), level, 0, envelope);
    }
    return this.#asStored(object, envelope) ?? this.#fromMembers(object.members, "", text, envelope);
  }

  #asStored({ json, members }: JsonObject, envelope?: Envelope): string | undefined {
    if (!isStoredForm(members)) return undefined;
    const isKept = this.#options.keepStoredForm && !envelope;
    const missing = lacking(members, isKept ? this.#fields : this.#addedWith(envelope));
    const line = missing.length === 0 ? json : `${json.slice(0, -1)}${fieldsText(missing)}}`;
    return fitsIn(line, this.maxRecordSize) ? line : undefined;
  }

  #fromMembers(members: Member[], defaultMessage: string, text: string, envelope?: Envelope): string {
    const { stamp, level = "info", msg = defaultMessage, rest } = readKnownFields(members, this.times);
    const time = this.#timeOf(stamp, envelope) ?? this.times.receipt;
    const fields = rest.concat(lacking(rest, this.#addedWith(envelope)));
    return structuredLine(time, level, msg, fields, this.maxRecordSize) ?? this.text(text, time, level, 0, envelope);
  }

  // A container seldom shares its host's zone, so the runtime's time is surer than one that states no zone.
  #timeOf(stamp: Stamp | undefined, envelope?: Envelope): string | undefined {
    if (envelope?.time && !(stamp?.zoned && stamp.time)) return envelope.time;
    if (stamp?.doubt) this.warnOnce(stamp.doubt);
    return stamp?.time;
  }

  #addedWith(envelope?: Envelope): Member[] {
    return envelope ? envelope.members.concat(lacking(envelope.members, this.#added)) : this.#added;
  }

  #textFields(envelope?: Envelope): string {
    return envelope ? fieldsText(this.#addedWith(envelope)) : this.#addedText;
  }
}

/** Reads an object as loggers write it, which is not always JSON. */
export function readLoggedObject(text: string): JsonObject | undefined {
  return readOneLine(text) ?? readOneLine(mendJson(text).trimEnd());
}

/** Reads an object, and puts one that was pretty-printed on one line. */
function readOneLine(json: string): JsonObject | undefined {
  const object = readObject(json);
  return object && json.includes("\n") ? readObject(compact(json)) : object;
}

function membersOf(fields: Record<string, string> = {}): Member[] {
  return Object.entries(fields).map(([key, value]) => {
    return { key: RESERVED_KEYS.includes(key) ? `original_${key}` : key, json: JSON.stringify(value) };
  });
}

function lacking(members: Member[], wanted: Member[]): Member[] {
  return wanted.filter(({ key }) => !members.some((member) => member.key === key));
}

function isStoredForm(members: Member[]): boolean {
  const [time, level, msg] = members;
  return msg?.key === "msg" && time.key === "time" && level.key === "level" && msg.json[0] === '"' &&
    LEVELS.includes(stringOf(level.json) as Level) && isStoredTime(stringOf(time.json) ?? "") &&
    !members.some((member, index) => index > 2 && RESERVED_KEYS.includes(member.key));
}
