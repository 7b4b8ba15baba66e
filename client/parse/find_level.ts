import type { Level } from "../protocol/record.ts";
import { LEVEL_WORDS, levelOfName, levelOfNumber, levelOfWord } from "./level_names.ts";
import { isSentenceWord } from "./sentence_words.ts";
import type { Stamp } from "./time_reader.ts";

/** How far into a line its level may stand. */
const REACH = 256;

// What nearly every logger writes straight after its time. The general search gives the same answer, more slowly.
const USUAL = / {1,2}\[?(?:INFO|WARN|WARNING|ERROR|DEBUG)[ \]]/y;
const USUAL_LEVELS: Record<string, Level> = { I: "info", W: "warn", E: "error", D: "debug" };

const SYSLOG_PRIORITY = /^<(\d{1,3})>/;
const GLOG = /^[IWEF]\d{4}/;
const REDIS = /^(?:\d+:[CMSX] |\[\d+\] )$/;
const REDIS_LEVELS: Record<string, Level> = { " . ": "debug", " - ": "debug", " * ": "info", " # ": "warn" };
const HOST_AND_TAG = / (\w[\w./-]{0,80}) [^\s:]{1,80}(?: [^\s:]{1,40}\])?: /y;

// Each way of stating a level below needs one of these: a level's word or key, its letter, or a sign of some format.
// As one expression, whose every branch is tried at every place, they take twice as long.
const LEVEL_WORD = `(?:${LEVEL_WORDS.join("|")})\\b`;
const AT_START = new RegExp(`^(?:${LEVEL_WORD}|<|\\[?\\d+[:\\]])`, "i");
const LATER_WORD = new RegExp(`\\W${LEVEL_WORD}`, "i");
const ANY_KEY = /level|lvl|severity/i;
const ANY_SIGN = /\b[TVDIWEFC](?:\b|\d{4})|%[A-Z\d_]/;

/** A quick look, for a line that may have colour codes. If it says no, the line's level is `info` or none. */
export function mayNameLevel(line: string): boolean {
  const head = line.slice(0, REACH);
  return AT_START.test(head) || LATER_WORD.test(head) || ANY_KEY.test(head) || ANY_SIGN.test(head) ||
    head.includes("\x1b");
}

/** Finds the level of a line that has no colour codes. A level's name in the message is not it. */
export function findLevel(line: string, stamp: Stamp | undefined): Level | undefined {
  if (stamp?.start === 0 && line.charCodeAt(0) <= 0x39) {
    USUAL.lastIndex = stamp.end;
    if (USUAL.test(line)) {
      let first = stamp.end + 1;
      while (line[first] === " " || line[first] === "[") first++;
      return USUAL_LEVELS[line[first]];
    }
  }
  return levelOfFormat(line, stamp) ?? searchHeader(line, stamp);
}

/** Formats that have their own place and sign for the level. */
function levelOfFormat(line: string, stamp: Stamp | undefined): Level | undefined {
  const priority = line[0] === "<" ? Number(SYSLOG_PRIORITY.exec(line)?.[1]) : NaN;
  if (priority < 192) return levelOfNumber(priority % 8);
  if (!stamp) return undefined;
  if (line[stamp.start + 1] <= "9" && GLOG.test(line.slice(stamp.start))) return levelOfName(line[stamp.start]);
  const sign = stamp.start > 3 && line[stamp.end] === " " && REDIS_LEVELS[line.slice(stamp.end, stamp.end + 3)];
  return sign && REDIS.test(line.slice(0, stamp.start)) ? sign : undefined;
}

/** A run of letters, digits and the marks that hold a name together. */
const TOKEN = /[\p{L}\d_][\p{L}\d_.@/\\$-]*/uy;

/** What is known of the text before a token. */
interface Context {
  /** Words with only a space after them, outside brackets. Two of them begin a sentence. */
  bareWords: number;
  /** The token before, if it was a word with only a space after it. */
  wordBefore: string;
  /** Nothing but the time and numbers has come yet. */
  isFirst: boolean;
  inBrackets: boolean;
  afterStamp: boolean;
}

export function searchHeader(line: string, stamp: Stamp | undefined): Level | undefined {
  let context: Context = { bareWords: 0, wordBefore: "", isFirst: true, inBrackets: false, afterStamp: false };
  const head = line.slice(0, REACH);
  let depth = 0;

  for (let index = 0; index < head.length;) {
    if (stamp && !context.afterStamp && index >= stamp.start) {
      index = Math.max(index, stamp.end);
      const host = syslogHost(head, index, stamp);
      if (host) index += host.length + 1;
      context = { bareWords: 0, wordBefore: "", isFirst: !host, inBrackets: false, afterStamp: true };
      continue;
    }

    const character = head[index];
    if (character === "[" || character === "(") depth++;
    else if (character === "]" || character === ")") depth = Math.max(0, depth - 1);
    else if (character === '"' && depth === 0 && head[index - 1] === " " && head[0] !== "{") return undefined;

    TOKEN.lastIndex = index;
    if (character === " " || !TOKEN.test(head)) {
      index++;
      continue;
    }
    const end = TOKEN.lastIndex;
    if (character > "9") {
      context.inBrackets = depth > 0;
      const level = levelOfToken(head, index, end, context);
      if (level) return level;
      if (!notePassed(head, index, end, context) && (context.afterStamp || !stamp)) return undefined;
    }
    index = end;
  }
}

/** The host's name in `TIME host program[7]: message`, which is neither a level nor the start of a sentence. */
function syslogHost(head: string, index: number, stamp: Stamp): string | undefined {
  HOST_AND_TAG.lastIndex = index;
  const match = HOST_AND_TAG.exec(head);
  if (!match) return undefined;
  const [whole, host] = match;
  // Syslog's own kind of time is sign enough, even before a host called "debug". Other kinds need a process id.
  if (head[stamp.start] > "9") return levelOfWord(host) && host !== host.toLowerCase() ? undefined : host;
  return whole.endsWith("]: ") && !levelOfWord(host) ? host : undefined;
}

const WORD = /^\p{L}+$/u;
const CAPITALS = /^[A-Z][A-Z\d]+$/;
const SEPARATOR = /^(?:\t| {2}| ?[|\]>]| --? |,\S|$)/;

/** Updates the context for a token that is no level. False once the message has plainly begun. */
function notePassed(head: string, start: number, end: number, context: Context): boolean {
  const token = head.slice(start, end);
  const isBare = !context.inBrackets && head[end] === " " && WORD.test(token) &&
    !SEPARATOR.test(head.slice(end, end + 4));
  context.wordBefore = isBare ? token : "";
  if (!context.inBrackets) context.isFirst = false;
  if (!isBare) return true;
  if (isSentenceWord(token)) return false;
  // A word before a number is a program and its process id.
  const isName = CAPITALS.test(token) || (head[end + 1] >= "0" && head[end + 1] <= "9");
  return isName || ++context.bareWords < 2;
}

const LEVEL_KEY = /^(?:level|lvl|severity|log[._]?level|levelname)$/i;
const KEYED_VALUE = /^"?(?:=|: ?)"?(\w+)/;
const FACILITY = "auth|authpriv|cron|daemon|kern|local\\d|mail|syslog|user";
// Laravel's production.ERROR, BusyBox's daemon.err, and log4j's [main/WARN].
const QUALIFIED = new RegExp(`^(?:[\\w-]+[./]([A-Z]{4,9})|(?:${FACILITY})\\.([a-z]{3,7}))$`);
const CISCO = /^[A-Z\d_]+-([0-7])-[A-Z\d_]+$/;
const POSTGRES_INFO = /^(?:LOG|STATEMENT|DETAIL|HINT|CONTEXT|QUERY)$/;

function levelOfToken(head: string, start: number, end: number, context: Context): Level | undefined {
  const token = head.slice(start, end);
  const after = head.slice(end, end + 24);
  if (token.length === 1 || token[1] === "/") return levelOfLetter(head, start, context);

  const level = levelOfWord(token);
  if (level) return standsAsLevel(token, head[start - 1] ?? "", after, context) ? level : undefined;

  if (LEVEL_KEY.test(token) && !context.wordBefore) return levelOfName(KEYED_VALUE.exec(after)?.[1] ?? "");
  if (POSTGRES_INFO.test(token) && after.startsWith(":  ")) return "info";
  if (head[start - 1] === "%" && CISCO.test(token)) return levelOfNumber(Number(CISCO.exec(token)![1]));
  // Celery's [TIME: ERROR/MainProcess], and TIME-ERROR-message.
  if (context.isFirst && (after[0] === "]" || head[start - 1] === "-")) {
    const joined = levelOfWord(/^[A-Z]+(?=[/-])/.exec(token)?.[0] ?? "");
    if (joined) return joined;
  }
  const qualified = QUALIFIED.exec(token);
  if (qualified?.[1]) return after[0] === ":" || after[0] === "]" ? levelOfWord(qualified[1]) : undefined;
  return qualified ? levelOfWord(qualified[2]) : undefined;
}

// "Error rate is 0%" and "Debug mode: on" start with a level's name and are sentences.
const NOUN_AFTER =
  /^ (?:rates?|counts?|mode|levels?|section|path|codes?|ids?|logs?|logging|handl\w+|pages?|reports?|reporting|budget|messages?|threshold|output|port|is|was|are|of|and|or|for|about|from|complete|sent|free)\b/;
const ORDINARY_WORD = /^(?:fine|finer|finest|fail|alert|note|verb|silly|panic|emergency|information)$/i;

function standsAsLevel(word: string, before: string, after: string, context: Context): boolean {
  if (before === '"' && after.startsWith('",') && context.isFirst && context.afterStamp) return true;
  if (before === "=" || after[0] === "=" || after[0] === '"' || after[0] === "'") return false;
  const isCapitals = word === word.toUpperCase();
  if (/^(?:fail|fine|note)$/i.test(word) && !isCapitals && after[0] !== ":" && after[0] !== "]") return false;

  const isInSentence = context.wordBefore !== "" || (!context.isFirst && /^ [a-z]+ /.test(after));
  if (isInSentence && ORDINARY_WORD.test(word)) return false;
  if (before === "(" && after[0] === ")" && context.isFirst) return true;
  if (context.inBrackets) {
    return isCapitals ? context.isFirst || !/^ [a-z]+ /.test(after) : /^ *\]/.test(after) && /[\[: ]/.test(before);
  }
  if (before === "<" && after[0] === ">") return true;
  if (isCapitals) return context.bareWords === 0 || !NOUN_AFTER.test(after);

  if (context.wordBefore) return context.wordBefore === "PHP" || context.wordBefore === "npm";
  if (context.bareWords > 0) return false;
  if (after[0] === ":") return after[1] !== ":";
  if (after === "") return context.isFirst;
  if (SEPARATOR.test(after)) return true;
  return context.isFirst && after[0] === " " && !ORDINARY_WORD.test(word) && !NOUN_AFTER.test(after);
}

const LETTER_ALONE = /^(?:\[[TVDIWEFC][\] ]|[|\t][TVDIWEF][|\t]| [DIWE]! )/;
const LOGCAT_TAG = /^[VDIWEF]\/[\w.$-]+ *[(:]/;

function levelOfLetter(head: string, start: number, context: Context): Level | undefined {
  if (context.wordBefore || context.bareWords > 0) return undefined;
  const letter = head[start];
  const isLevel = LETTER_ALONE.test(head.slice(Math.max(0, start - 1), start + 3)) ||
    (start === 0 && /^[VDIWEF](?:: | \[?\d{4}-)/.test(head)) ||
    (context.isFirst && LOGCAT_TAG.test(head.slice(start))) ||
    (context.isFirst && context.afterStamp && /^ [VDIWEF] /.test(head.slice(start - 1, start + 2)));
  return isLevel ? levelOfName(letter) : undefined;
}
