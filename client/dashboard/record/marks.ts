// Finds the parts of a value that a query matched, so that they can be marked.
import { looksInTime } from "../../query/matcher.ts";
import { isWithin } from "../../query/leaves.ts";
import type { Query } from "../../query/query.ts";
import { compileRegex } from "../../query/regex.ts";
import { TextPattern } from "../../query/text_pattern.ts";
import { fold, visible } from "../../query/words.ts";

const MAX_MARKS_OF_TERM = 100;

export type Span = [start: number, end: number];

/** Takes a field's path and its visible text. */
export type Marker = (path: string, text: string) => Span[];

export function markerOf(query: Query): Marker {
  switch (query.kind) {
    case "and":
    case "or": {
      const parts = query.parts.map(markerOf);
      return (path, text) => parts.flatMap((part) => part(path, text));
    }
    case "text": {
      const pattern = new TextPattern(query.pieces);
      return inField(query.field, looksInTime(query), (text) => textSpans(pattern, text));
    }
    case "regex": {
      const regex = compileRegex(query.source);
      return inField(query.field, false, (text) => {
        const matcher = regex.matcher(text);
        const spans: Span[] = [];
        while (spans.length < MAX_MARKS_OF_TERM && matcher.find()) spans.push([matcher.start(), matcher.end()]);
        return spans;
      });
    }
    case "equal":
      return (path, text) => path === query.field && text === visible(query.value) ? [[0, text.length]] : [];
    default:
      return () => [];
  }
}

function inField(field: string | undefined, inTime: boolean, find: (text: string) => Span[]): Marker {
  return (path, text) => {
    const looks = field === undefined ? inTime || path !== "time" : isWithin({ path, text }, field);
    return looks ? find(text) : [];
  };
}

function textSpans(pattern: TextPattern, text: string): Span[] {
  // Folding visible text keeps its length, so a span of the one is a span of the other.
  const folded = fold(text);
  const spans: Span[] = [];
  for (let from = 0, span; spans.length < MAX_MARKS_OF_TERM && (span = pattern.find(folded, from)); from = span[1]) {
    if (span[1] === span[0]) break;
    spans.push(span);
  }
  return spans;
}
