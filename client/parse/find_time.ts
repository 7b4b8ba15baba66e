import { epochTime } from "./epoch.ts";
import { levelOfWord } from "./level_names.ts";
import { isSentenceWord } from "./sentence_words.ts";
import type { Stamp, TimeReader } from "./time_reader.ts";

/** How far into a line its timestamp may start. */
const REACH = 160;

// 1 for each character that a timestamp may follow. Not "." or "-": a date inside a file's name is not the line's.
const OPENERS = new Uint8Array(128);
for (const character of " \t[(<>|\"'=,;:*#]{") OPENERS[character.charCodeAt(0)] = 1;

// Each format has a clock of one of these shapes, so most lines without a time are dismissed in one step.
const ANY_CLOCK = /\d:\d|\d[T _-]\d\d[.-]?\d\d[.-]?\d\d/;
const WEB_REQUEST = /^\d\d\/[A-Z][a-z]{2}\/\d{4}:/;
const RAILS_REQUEST = /(?:^|\] )Started [A-Z]{3,7} "[^"]*" for \S+ at $/;
const TIME_KEY = /(?:^|[^a-z_.-])(?:time|timestamp|ts|t|date|datetime)["']?(?:=|: ?)["']?$/i;
const OTHER_KEY = /(?:=|["']: ?)["']?$/;
const BRACKETED = /\[[^\[\]]*\]/g;
const PLAIN_WORD = /^\p{L}+[:,]?$/u;
const NEXT_WORD = /^[\])]?[ \t|:-]{1,4}\[?([A-Za-z]{3,13})\b/;

/** Finds the timestamp of a line that has no colour codes. A date that the message only mentions is not it. */
export function findTime(line: string, times: TimeReader): Stamp | undefined {
  const first = isAlphanumeric(line.charCodeAt(0)) ? times.readAt(line, 0) : undefined;
  if (first) return isPlausible(first) ? first : undefined;
  const head = line.slice(0, REACH + 40);
  return findEpoch(head, times.now) ?? (ANY_CLOCK.test(head) ? findLater(line, times) : undefined);
}

function findLater(line: string, times: TimeReader): Stamp | undefined {
  const reach = Math.min(line.length, REACH);
  for (let start = 1; start < reach; start++) {
    if (OPENERS[line.charCodeAt(start - 1)] !== 1 || !isAlphanumeric(line.charCodeAt(start))) continue;
    const stamp = times.readAt(line, start);
    if (stamp) return isPlausible(stamp) && isInHeader(line, stamp) ? stamp : undefined;
  }
}

// Numbers that only look like a date seldom have a year that a clock could show.
function isPlausible({ time }: Stamp): boolean {
  return time === undefined || (time >= "1900" && time < "2200");
}

function isAlphanumeric(code: number): boolean {
  return (code >= 0x30 && code <= 0x39) || ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a);
}

/** Whether what comes before the stamp is names, numbers and levels, rather than the start of a sentence. */
function isInHeader(line: string, { start, end }: Stamp): boolean {
  if (start === 1) return true;
  if (line[start - 1] === "[" && WEB_REQUEST.test(line.slice(start, end))) return true;

  const before = line.slice(0, start);
  if (RAILS_REQUEST.test(before)) return true;
  const isKeyed = TIME_KEY.test(before);
  if (!isKeyed && OTHER_KEY.test(before)) return false;

  const words = before.replace(isKeyed ? TIME_KEY : "", "").replace(BRACKETED, " ").split(/[ \t]+/)
    .filter((token) => PLAIN_WORD.test(token))
    .map((token) => token.replace(/[:,]$/, ""))
    .filter((word) => word.length > 1 && !levelOfWord(word));
  if (words.length === 0) return true;
  if (words.length > 2 || words.some(isSentenceWord)) return false;

  // One or two words may be a host and a program. A level after the stamp says so, and so does a message after one.
  const after = line.slice(end, end + 24);
  if (levelOfWord(NEXT_WORD.exec(after)?.[1] ?? "")) return true;
  return words.length === 1 && /^(?:[a-z]+|[A-Z]+)$/.test(words[0]) && /\w/.test(after);
}

// Supercomputers' logs give a label, the epoch and the local date, and Blue Gene's a local time with a fraction.
const LABELLED_EPOCH =
  /^\S{1,20} (\d{10}) \d{4}\.\d\d\.\d\d(?: \S{1,40} \d{4}-\d\d-\d\d-\d\d\.\d\d\.\d\d(\.\d{1,9}))? /;
const AUDIT_EPOCH = /^(?:node=\S{1,80} )?type=\S{1,40} msg=audit\((\d{10}\.\d{3}):/;
const LEADING_EPOCH = /^(\[?)(1(?:\d{9}(?:\d{3}){0,3}|\.\d{1,18}e\+09))(\.\d{1,9})?(?=[\]\s|:,;]|$)/;
const DAY_MS = 86_400_000;

function findEpoch(head: string, now: number): Stamp | undefined {
  const known = LABELLED_EPOCH.exec(head) ?? AUDIT_EPOCH.exec(head);
  if (known) return { start: 0, end: known[0].length, time: epochTime(known[1] + (known[2] ?? "")), zoned: true };

  const match = LEADING_EPOCH.exec(head);
  if (!match) return undefined;
  const [whole, bracket, number, fraction = ""] = match;
  const time = epochTime(number + fraction);
  const age = time === undefined ? -Infinity : now - Date.parse(time);
  if (age < -DAY_MS) return undefined;

  // A bare number may be an id. It needs a second sign of being a time.
  const hasLevel = levelOfWord(NEXT_WORD.exec(head.slice(whole.length))?.[1] ?? "");
  const isTime = bracket || fraction || hasLevel || age < 366 * DAY_MS;
  return isTime ? { start: bracket.length, end: whole.length, time, zoned: true } : undefined;
}
