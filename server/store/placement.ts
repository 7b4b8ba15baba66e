import type { Cursor } from "../../client/protocol/frames.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";
import { dayOf, nextDayFile } from "../disk/names.ts";
import type { Entry } from "../journal/journal.ts";
import { wholeLinesWithin } from "./whole_lines.ts";

/** The end of a stream. */
export interface Head extends Cursor {
  /** The file was compressed, removed or shortened, so the stream goes on in a new one. */
  spoiled?: boolean;
}

/** Whole lines, and the bytes of a day file that they take. */
export interface Range {
  stream: string;
  file: string;
  start: number;
  end: number;
  chunks: Uint8Array[];
}

/**
 * Decides where the entries' lines go and moves the heads past them. The result depends on the heads and the entries
 * alone, and not on how the entries are grouped, so a replay puts the same bytes at the same offsets.
 */
export function place(heads: Map<string, Head>, entries: readonly Entry[]): Range[] {
  const ranges: Range[] = [];
  const latest = new Map<string, Range>();

  for (const entry of entries) {
    const { stream } = entry;
    for (let rest = entry.payload; rest.length > 0;) {
      const { file, offset, length } = nextPiece(heads.get(stream), entry, rest);
      let range = latest.get(stream);
      if (range?.file !== file) {
        range = { stream, file, start: offset, end: offset, chunks: [] };
        latest.set(stream, range);
        ranges.push(range);
      }
      range.chunks.push(rest.subarray(0, length));
      range.end += length;
      heads.set(stream, { file, offset: range.end });
      rest = rest.subarray(length);
    }
  }
  return ranges;
}

function nextPiece(head: Head | undefined, entry: Entry, lines: Uint8Array): Cursor & { length: number } {
  const headDay = head ? dayOf(head.file) : "";
  if (head && !head.spoiled && headDay >= entry.day) {
    const length = wholeLinesWithin(lines, entry.maxFileSize - head.offset);
    if (length > 0) return { file: head.file, offset: head.offset, length };
  }

  // A line longer than a whole part gets a part to itself.
  const length = wholeLinesWithin(lines, entry.maxFileSize) || lines.indexOf(LINE_FEED) + 1;
  return { file: nextDayFile(headDay > entry.day ? headDay : entry.day, head?.file), offset: 0, length };
}
