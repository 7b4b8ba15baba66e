import type { Cursor } from "../../protocol/frames.ts";
import { DASHBOARD_ROW_CHARACTERS } from "../../protocol/limits.ts";

/** A record's identity. */
export interface Place extends Cursor {
  stream: string;
}

/** A stored line, not yet parsed. */
export interface Line extends Place {
  key: string;
  /** Empty for a line that is no record: the files are plain, so a person may have written into one. */
  time: string;
  level: string;
  text: string;
  /** Whether `text` is only the start of a long line. */
  abridged: boolean;
  /** The place after it. Only a line that came live has this. */
  next?: Cursor;
}

export type Cursors = Map<string, Cursor>;

const HEAD = /^\s*\{\s*"time"\s*:\s*"([^"]{24,30})"\s*,\s*"level"\s*:\s*"(\w+)"/;

export function toLine({ stream, file, offset }: Place, whole: string, next?: Cursor): Line {
  const abridged = whole.length > DASHBOARD_ROW_CHARACTERS;
  // Cloned, because a slice would keep the whole of a long line in memory.
  const text = abridged ? structuredClone(whole.slice(0, DASHBOARD_ROW_CHARACTERS)) : whole;
  const [, time = "", level = "info"] = HEAD.exec(text) ?? [];
  return { key: `${stream}/${file}/${offset}`, stream, file, offset, time, level, text, abridged, next };
}

/** Stands for lines that the hub no longer had when their turn came. */
export function gapLine(stream: string, from: Cursor, to: Cursor): Line {
  const msg = `Lines were removed from the hub before they could be shown, from ${from.file} up to ${to.file}`;
  const text = JSON.stringify({ time: new Date().toISOString(), level: "warn", msg, _kind: "gap" });
  const line = toLine({ stream, ...from }, text, to);
  return { ...line, key: `${line.key}/gap` };
}

/** The place that a key names, if it names a stored line. */
export function placeOf(key: string): Place | undefined {
  const [, stream, file, offset] = /^([^/]+)\/([^/]+)\/(\d+)$/.exec(key) ?? [];
  return stream === undefined ? undefined : { stream, file, offset: Number(offset) };
}

export function compareCursors(a: Cursor, b: Cursor): number {
  if (a.file === b.file) return a.offset - b.offset;
  // The day, and then the part, whose number may outgrow its four digits.
  return compareText(a.file.slice(0, 10), b.file.slice(0, 10)) || a.file.length - b.file.length ||
    compareText(a.file, b.file);
}

export function compareTimes(a: string, b: string): number {
  if (a.length === b.length) return compareText(a, b);
  return compareText(a.slice(0, -1).padEnd(29, "0"), b.slice(0, -1).padEnd(29, "0"));
}

/** The order of a search. */
export function compareLines(a: Line, b: Line): number {
  return compareTimes(a.time, b.time) || compareText(a.stream, b.stream) || compareCursors(a, b);
}

export function laterOf(a: Line | undefined, b: Line): Line {
  return a && compareLines(a, b) > 0 ? a : b;
}

function compareText(a: string, b: string): number {
  return a === b ? 0 : a < b ? -1 : 1;
}
