import type { Level } from "../protocol/record.ts";
import { withoutAnsi } from "./ansi.ts";
import { storedTime } from "./calendar.ts";
import { decodeLine } from "./decode_line.ts";
import { type Member, readObject, stringOf } from "./json_members.ts";
import { levelOfName, levelOfNumber } from "./level_names.ts";
import type { Stamp, TimeReader } from "./time_reader.ts";

/** What a structured line says of itself. */
export interface KnownFields {
  stamp: Stamp | undefined;
  /** The member that gave the stamp, if it is not among the rest. */
  timeMember: Member | undefined;
  level: Level | undefined;
  msg: string | undefined;
  /** The other members, in order. None has a reserved key. */
  rest: Member[];
}

export const RESERVED_KEYS = ["time", "level", "msg"];

type Role = "time" | "level" | "msg";

// Best first, in any case. A key with "+" may mean something else, or holds more than is taken from it, so it is
// kept as a field as well. One with "=" must have exactly that case.
const KEYS: Record<Role, string> = {
  time: "time @timestamp timestamp ts @t __realtime_timestamp _source_realtime_timestamp asctime datetime " +
    "time_iso8601 time_local timemillis timeunixnano +instant +eventtime +event_time +_time +t +date +startutc " +
    "+start_time",
  level: "level log.level @l @level lvl levelname level_name loglevel log_level severity severitytext severity_text " +
    "=PRIORITY +error_severity +=L +=s +log",
  msg: "msg message @m @message renderedmessage @mt messagetemplate short_message textpayload _msg +=M +event +log " +
    "+fields",
};

interface Meaning {
  role: Role;
  rank: number;
  stays: boolean;
  exactly?: string;
}

const MEANINGS = new Map<string, Meaning[]>();
for (const [role, keys] of Object.entries(KEYS) as [Role, string][]) {
  keys.split(" ").forEach((spelling, rank) => {
    const key = spelling.replace(/^[+=]+/, "");
    const meaning = { role, rank, stays: spelling[0] === "+", exactly: spelling.includes("=") ? key : undefined };
    MEANINGS.set(key.toLowerCase(), [...MEANINGS.get(key.toLowerCase()) ?? [], meaning]);
  });
}

interface Candidate extends Pick<Meaning, "rank" | "stays"> {
  member: Member;
}

/** Picks time, level and message out of the members of a JSON or logfmt line, whatever their logger calls them. */
export function readKnownFields(members: Member[], times: TimeReader): KnownFields {
  const candidates = candidatesIn(members);
  const moved: Member[] = [];

  function take<T>(role: Role, read: (member: Member) => T | undefined): T | undefined {
    for (const candidate of candidates[role]) {
      const value = read(candidate.member);
      if (value === undefined) continue;
      if (!candidate.stays) moved.push(candidate.member);
      return value;
    }
  }

  let unsure: Stamp | undefined;
  const stamp = take("time", (member) => {
    const found = stampOf(member, times);
    unsure ??= found;
    return found?.time ? found : undefined;
  }) ?? splitStamp(members, times) ?? unsure;
  const timeMember = moved[0];
  // Python and PHP number their levels differently from pino, so a name is trusted before a number.
  const level = take("level", namedLevel) ?? take("level", numberedLevel);
  const msg = take("msg", messageOf) ?? candidates.msg.find(isScalarMessage)?.member.json;

  return { stamp, timeMember, level, msg, rest: withFreeKeys(members.filter((member) => !moved.includes(member))) };
}

function candidatesIn(members: Member[]): Record<Role, Candidate[]> {
  const candidates: Record<Role, Candidate[]> = { time: [], level: [], msg: [] };
  for (const member of members) {
    for (const meaning of MEANINGS.get(member.key.toLowerCase()) ?? []) {
      if (meaning.exactly && meaning.exactly !== member.key) continue;
      // The reserved spelling comes before any other case of itself.
      const rank = member.key === meaning.role ? -1 : meaning.rank;
      candidates[meaning.role].push({ member, rank, stays: meaning.stays });
    }
  }
  for (const list of [candidates.time, candidates.level, candidates.msg]) {
    if (list.length > 1) list.sort((a, b) => a.rank - b.rank);
  }
  return candidates;
}

function inner(member: Member, key: string): string | undefined {
  return readObject(member.json)?.members.find((nested) => nested.key === key)?.json;
}

function textOf(json: string): string {
  return stringOf(json) ?? json;
}

function stampOf(member: Member, times: TimeReader): Stamp | undefined {
  if (member.json[0] !== "{") return times.readValue(textOf(member.json));

  const mongoDate = inner(member, "$date");
  if (mongoDate) return times.readValue(textOf(mongoDate));
  // Log4j's `instant`, and protobuf's Timestamp.
  const seconds = textOf(inner(member, "epochSecond") ?? inner(member, "seconds") ?? "");
  const nanoseconds = inner(member, "nanoOfSecond") ?? inner(member, "nanos") ?? "0";
  if (!/^\d{9,10}$/.test(seconds) || !/^\d{1,9}$/.test(nanoseconds)) return undefined;
  return { start: 0, end: 0, time: storedTime(Number(seconds), nanoseconds.padStart(9, "0")), zoned: true };
}

/** Firewalls and exports write `date=2026-12-21 time=09:30:00`. */
function splitStamp(members: Member[], times: TimeReader): Stamp | undefined {
  const named = (key: string) => members.find((member) => member.key === key);
  const date = named("date");
  const time = date && named("time");
  if (!date || !time) return undefined;
  const zone = named("tz");
  return times.readValue(`${textOf(date.json)} ${textOf(time.json)} ${zone ? textOf(zone.json) : ""}`);
}

function namedLevel(member: Member): Level | undefined {
  const json = member.key.toLowerCase() === "log" ? inner(member, "level") : member.json;
  const name = stringOf(json ?? "");
  if (name === undefined || (member.key === "s" && !/^(?:[FEWI]|D[1-5]?)$/.test(name))) return undefined;
  return levelOfName(withoutAnsi(name));
}

function numberedLevel({ key, json }: Member): Level | undefined {
  const digits = textOf(json);
  const isNumbered = /^(?:level|lvl|severity|priority|log_?level)$/i.test(key) && /^\d\d?(?:\.0)?$/.test(digits);
  return isNumbered ? levelOfNumber(Number(digits)) : undefined;
}

function messageOf(member: Member): string | undefined {
  // Rust's tracing puts the message among its fields.
  if (member.key.toLowerCase() === "fields") return stringOf(inner(member, "message") ?? "");
  // journald writes a message with colour codes or other odd bytes as an array of them.
  if (member.key === "MESSAGE" && /^\[[\d, ]+\]$/.test(member.json)) {
    const bytes: number[] = JSON.parse(member.json);
    return bytes.every((byte) => byte < 256) ? decodeLine(Uint8Array.from(bytes)) : undefined;
  }
  return stringOf(member.json);
}

function isScalarMessage({ member, stays }: Candidate): boolean {
  return !stays && /^[-\dtf]/.test(member.json);
}

/** Renames each member with a reserved key to `original_<key>`, numbered if that is taken too. */
function withFreeKeys(members: Member[]): Member[] {
  if (!members.some((member) => RESERVED_KEYS.includes(member.key))) return members;
  const taken = new Set(members.map((member) => member.key));
  let number = 1;
  return members.map((member) => {
    if (!RESERVED_KEYS.includes(member.key)) return member;
    let key = `original_${member.key}`;
    while (taken.has(key)) key = `original_${member.key}_${++number}`;
    taken.add(key);
    return { key, json: member.json };
  });
}
