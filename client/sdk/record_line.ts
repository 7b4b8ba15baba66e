import { MAX_FIELDS_OF_CUT_RECORD, MAX_RECORD_BYTES } from "../protocol/limits_sdk.ts";
import type { Level } from "../protocol/record.ts";
import { jsonString, JsonWriter, propertyOf, thrownText, utf8Length, WrittenJson } from "./json_writer.ts";
import { plainJson } from "./plain_json.ts";

// A character takes three bytes at most, so a line this short fits without being measured.
const SURELY_FITS = MAX_RECORD_BYTES / 3;

// What the time, the level and `_truncated` leave for the message and the fields.
const ROOM = MAX_RECORD_BYTES - 128;

const REMEMBERED_KEYS = 1000;
const LONGEST_REMEMBERED_KEY = 100;

/** A child logger's fields, written once. */
export interface BoundFields {
  values: Map<string, unknown>;
  /** `,"key":value` for each. Undefined if a record that has them needs `carefulLine`. */
  json?: string;
}

export const NO_FIELDS: BoundFields = { values: new Map(), json: "" };

/** Takes the fields as they are now: later changes to the objects in them don't show. */
export function bindFields(parent: BoundFields, fields: object): BoundFields {
  const values = new Map(parent.values);
  for (const [key, value] of entriesOf(fields)) {
    const writer = new JsonWriter(MAX_RECORD_BYTES);
    values.set(key, new WrittenJson(writer.write(value), writer.cut));
  }

  let json = "";
  for (const [key, value] of values as Map<string, WrittenJson>) {
    if (value.cut > 0 || json.length > SURELY_FITS) return { values };
    json += `,${jsonString(key)}:${value.text}`;
  }
  return { values, json };
}

/** A record in stored form, with its line end. Never throws. */
export function recordLine(level: Level, msg: string, bound: BoundFields, fields?: object): string {
  try {
    const line = quickLine(level, msg, bound, fields);
    if (line !== undefined) return line;
  } catch {
    // A getter threw. The careful way reads each field by itself.
  }
  return carefulLine(level, msg, bound, fields);
}

let stampedAt = NaN;
let stamp = "";

function lineStart(level: Level): string {
  const now = Date.now();
  if (now !== stampedAt) {
    stampedAt = now;
    stamp = `{"time":"${new Date(now).toISOString()}","level":"`;
  }
  return stamp + level + '","msg":';
}

function isReserved(key: string): boolean {
  return key === "time" || key === "level" || key === "msg";
}

const keyTexts = new Map<string, string>();

/** `,"key":`, or undefined for a reserved key. */
function newKeyText(key: string): string | undefined {
  if (isReserved(key)) return undefined;
  const text = `,${jsonString(key)}:`;
  if (keyTexts.size >= REMEMBERED_KEYS) keyTexts.clear();
  if (key.length <= LONGEST_REMEMBERED_KEY) keyTexts.set(key, text);
  return text;
}

/** The tuned twin of `carefulLine`. It gives up on a record that needs a key renamed or replaced, or may need a cut. */
function quickLine(level: Level, msg: string, bound: BoundFields, fields: object | undefined): string | undefined {
  if (bound.json === undefined || msg.length > SURELY_FITS) return undefined;
  let line = lineStart(level) + jsonString(msg) + bound.json;

  for (const key in fields) {
    if (!Object.prototype.hasOwnProperty.call(fields, key)) continue;
    const value = (fields as Record<string, unknown>)[key];
    if (value === undefined) continue;

    const keyText = keyTexts.get(key) ?? newKeyText(key);
    if (keyText === undefined || line.length > SURELY_FITS || (bound.json && bound.values.has(key))) return undefined;

    if (typeof value === "string" && value.length < SURELY_FITS) {
      line += keyText + jsonString(value);
    } else if (typeof value === "boolean" || (typeof value === "number" && Number.isFinite(value))) {
      line += keyText + value;
    } else {
      const writer = new JsonWriter(SURELY_FITS);
      line += keyText + (plainJson(value, SURELY_FITS) ?? writer.write(value));
      if (writer.cut > 0) return undefined;
    }
  }
  return line.length < SURELY_FITS ? line + "}\n" : undefined;
}

/** Any record at all. */
export function carefulLine(level: Level, msg: string, bound: BoundFields, fields: object = {}): string {
  const members = new Map([...bound.values, ...entriesOf(fields)]);
  const { text, cut } = wholeMembers(msg, members) ?? cutMembers(msg, members);
  return lineStart(level) + text + (cut > 0 ? `,"_truncated":${cut}}\n` : "}\n");
}

/** The message and the fields, if they fit. */
function wholeMembers(msg: string, members: Map<string, unknown>): WrittenJson | undefined {
  // With twice the room, a writer that runs out has written more than fits.
  const writer = new JsonWriter(2 * MAX_RECORD_BYTES);
  let text = writer.write(msg);
  for (const [key, value] of members) {
    if (text.length > ROOM) return undefined;
    text += `,${writer.write(key)}:${writer.write(value)}`;
  }
  return text.length <= ROOM && utf8Length(text) <= ROOM ? new WrittenJson(text, writer.cut) : undefined;
}

/** Keeps the small values whole, and lets the large ones share what is left. */
function cutMembers(msg: string, members: Map<string, unknown>): WrittenJson {
  const keys = [""];
  const values: unknown[] = [msg];
  let room = ROOM;
  let cut = 0;

  for (const [key, value] of members) {
    const keyText = `,${jsonString(key.slice(0, MAX_RECORD_BYTES))}:`;
    const size = utf8Length(keyText);
    if (keys.length > MAX_FIELDS_OF_CUT_RECORD || room - size < ROOM / 2) {
      cut += size;
      continue;
    }
    keys.push(keyText);
    values.push(value);
    room -= size;
  }

  const written = shareRoom(values, room);
  const text = written.map((value, index) => keys[index] + value.text).join("");
  return new WrittenJson(text, written.reduce((sum, value) => sum + value.cut, cut));
}

/** Offers each value an equal share, then offers what the small ones left to the others, until none more fits. */
function shareRoom(values: unknown[], room: number): WrittenJson[] {
  const written: WrittenJson[] = [];
  let large = [...values.keys()];

  for (let round = 0, before = Infinity; round < 8 && large.length < before; round++) {
    before = large.length;
    const share = room / large.length;
    large = large.filter((index) => {
      written[index] = writeWithin(values[index], share);
      if (written[index].cut === 0) room -= utf8Length(written[index].text);
      return written[index].cut > 0;
    });
  }
  return written;
}

/** The writer counts characters, and escapes and UTF-8 make more bytes of them, so it may need to try with less. */
function writeWithin(value: unknown, bytes: number): WrittenJson {
  for (let room = bytes; room >= 1;) {
    const writer = new JsonWriter(room);
    const text = writer.write(value);
    const size = utf8Length(text);
    if (size <= bytes) return new WrittenJson(text, writer.cut);
    room = Math.min(room, text.length) * 0.99 * bytes / size - 8;
  }
  return new WrittenJson('""', 1);
}

/** The fields that have a value. For a record's top level, each is under a key that a record may use. */
export function entriesOf(fields: object, topLevel: boolean = true): [string, unknown][] {
  try {
    const entries: [string, unknown][] = [];
    for (const key of Object.keys(fields)) {
      const value = propertyOf(fields, key);
      if (value !== undefined) entries.push([topLevel && isReserved(key) ? freeKey(key, fields) : key, value]);
    }
    return entries;
  } catch (error) {
    return [["value", thrownText(error)]];
  }
}

function freeKey(reserved: string, fields: object): string {
  let key = `original_${reserved}`;
  for (let tries = 0; tries < 8 && Object.hasOwn(fields, key); tries++) key = `original_${key}`;
  return key;
}
