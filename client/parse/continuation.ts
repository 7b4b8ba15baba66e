import type { Level } from "../protocol/record.ts";
import { levelOfWord } from "./level_names.ts";
import { isGoFrame, isIndented, isPythonException, isPythonFrame, type TracePart, tracePart } from "./stack_trace.ts";

/** What the rules need to remember of a record. */
export interface Shape {
  /** Its first line has a time or a level. */
  hasHeader: boolean;
  /** What its last line was part of. A "block" is indented lines. After "nothing", no line can follow. */
  within?: "trace" | "traceback" | "chain" | "json" | "block" | "two lines" | "nothing";
  /** It is the start of a trace if a frame follows, and then belongs to the record before it. */
  maybe?: "heading" | "source" | "call";
  /** Its level is on its second line. */
  takesLevel?: boolean;
}

export interface Line {
  /** Without colour codes. */
  text: string;
  /** Where its timestamp ends, or -1. */
  stampEnd: number;
  level: Level | undefined;
}

export interface Continuation {
  /** How many of the last open records become one with the line. With 0 it starts a record. */
  joins: number;
  /** How many of the last open records stay open, since a frame may yet tie them to this line. */
  waits: number;
  /** Changes to the shape of the record that the line ends up in. */
  shape: Partial<Shape>;
}

/** An exception's message may have this many lines before its first frame. */
const MAX_MESSAGE_LINES = 24;

// java.util.logging writes "Dec 21, 2026 9:30:00 AM com.example.Shop open", and "INFO: message" under it.
const JAVA_SOURCE = /^ [\w$]+(?:\.[\w$]+)+(?: [\w$<>]+)?$/;
const LEVEL_FIRST = /^[A-Z]+: /;

const CLOSES_BLOCK = /^[\]})]{1,8};?$/;

// A time after this is part of an exception's message, or the value of a key in a printed object.
const ONLY_MENTIONS_TIME =
  /^(?:Caused by|[ \t]{1,80}"?\w{1,40}"?|[\w$.]{0,200}(?:Error|Exception|[a-z]\.[A-Z]\w{1,80})): /;

const alone = (shape: Partial<Shape> = {}): Continuation => ({ joins: 0, waits: 0, shape });
const joinLast = (shape: Partial<Shape> = {}): Continuation => ({ joins: 1, waits: 0, shape });

/** Decides whether a line goes on from the `open` records before it, which are oldest first. */
export function continuation(open: Shape[], line: Line): Continuation {
  const { text } = line;
  const last = open.at(-1);
  if (last?.within === "json") {
    if (text.trimEnd() === "}") return joinLast({ within: "nothing" });
    if (isIndented(text) || /^["\]}]/.test(text)) return joinLast();
  }
  if (text.trimEnd() === "{") return alone({ within: "json" });
  if (last?.within === "two lines" && line.level && LEVEL_FIRST.test(text)) {
    return joinLast({ within: undefined, takesLevel: true });
  }

  const isInTrace = last?.within === "trace" || last?.within === "traceback" || last?.within === "chain";
  if (last?.within === "block" && CLOSES_BLOCK.test(text)) return joinLast({ within: undefined });
  if (line.stampEnd >= 0 && !(isInTrace && isIndented(text)) && !ONLY_MENTIONS_TIME.test(text)) {
    const hasTwoLines = /^[A-Z][a-z]{2} \d\d?, /.test(text) && JAVA_SOURCE.test(text.slice(line.stampEnd, 400));
    return alone(hasTwoLines ? { within: "two lines" } : {});
  }

  const part = tracePart(text);
  return (isInTrace ? insideTrace(last, text, part) : undefined) ?? outsideTrace(open, line, part);
}

function insideTrace({ within }: Shape, text: string, part: TracePart): Continuation | undefined {
  if (part === "opening") {
    return within === "chain" ? joinLast({ within: "traceback" }) : alone({ within: "traceback" });
  }
  if (part === "chain") return joinLast({ within: "chain" });
  if (part === "frame") return joinLast({ within: within === "traceback" ? within : traceOf(text) });
  if (part === "link" || isIndented(text)) return joinLast();
  if (within === "traceback" && isPythonException(text)) return joinLast({ within: "trace" });
}

function outsideTrace(open: Shape[], { text, level }: Line, part: TracePart): Continuation {
  const last = open.at(-1);
  if (part === "opening") return { joins: last ? 1 : 0, waits: 0, shape: { within: "traceback", maybe: undefined } };
  if (part === "frame" || (part === "chain" && open.some((shape) => shape.maybe === "heading"))) {
    return { joins: traceLength(open, text), waits: 0, shape: { within: traceOf(text), maybe: undefined } };
  }

  const isWaiting = open.length <= MAX_MESSAGE_LINES && open.some(isHeading);
  if (part === "heading" || part === "source") {
    const followsSource = part === "heading" && isWaiting && open.findLast(isHeading)?.maybe === "source";
    return { joins: 0, waits: followsSource ? open.length : Math.min(open.length, 1), shape: { maybe: part } };
  }
  if (last?.hasHeader && /^(?:\t| {2})/.test(text) && !startsWithLevel(text, level)) {
    return { joins: 1, waits: isWaiting ? open.length : 0, shape: { within: "block" } };
  }
  const shape: Partial<Shape> = part === "call" ? { maybe: part } : {};
  if (isWaiting && !startsWithLevel(text, level)) return { joins: 0, waits: open.length, shape };
  // The message of a "Caused by:" can have several lines too.
  if (last?.within === "chain" && !level) return { joins: 0, waits: 1, shape: { maybe: "heading" } };
  return { joins: 0, waits: part === "call" ? Math.min(open.length, 1) : 0, shape };
}

// Python's first line may have been the end of a log line, so its frames must be known without it.
function traceOf(frame: string): Shape["within"] {
  return isPythonFrame(frame) ? "traceback" : "trace";
}

function isHeading({ maybe }: Shape): boolean {
  return maybe === "heading" || maybe === "source";
}

// Some loggers pad the level on its left.
function startsWithLevel(text: string, level: Level | undefined): boolean {
  return level !== undefined && /^ {0,4}\[? ?[A-Z]{3,}\b/.test(text);
}

/** How many of the open records a frame ties together: from the line before the trace's first. */
function traceLength(open: Shape[], frame: string): number {
  if (open.at(-1)?.maybe && isGoFrame(frame)) return Math.min(open.length, 2);
  const heading = open.findIndex(isHeading);
  const first = heading >= 0 ? heading : open.length;
  // A new exception after a whole trace is a record of its own.
  const standsAlone = heading > 0 && open[heading - 1].within === "trace";
  return open.length - (standsAlone ? first : Math.max(first - 1, 0));
}

const COMPOSE = /^([a-z][\w.-]{0,62}?(?:[-_.]\d{1,4}(?= )|(?= {2}))) {1,62}\|(?: |$)/;

/** The `web-1  | ` that Docker Compose puts before each line of a service. */
export function composePrefix(line: string): { service: string; length: number } | undefined {
  const match = line[0] >= "a" ? COMPOSE.exec(line) : null;
  return match && !levelOfWord(match[1]) ? { service: match[1], length: match[0].length } : undefined;
}
