import { UserError } from "../protocol/user_error.ts";
import { parseQuery } from "../query/parse_query.ts";
import { QueryError } from "../query/query.ts";
import { harmless } from "./terminal.ts";
import { textWidth } from "./text_width.ts";

// On each side of the fault. A caret under a line that wraps would point at the wrong place.
const SHOWN_CHARACTERS = 36;

/** Throws, for a query that can't be read, an error that shows the place and the hint. */
export function checkQuery(source: string): void {
  try {
    parseQuery(source);
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    const problem = error.message.replace(error.hint, "").trimEnd();
    throw new UserError([problem, ...pointAt(source, error.position), error.hint].join("\n"));
  }
}

function pointAt(source: string, position: number): [text: string, caret: string] {
  const shown = (start: number, end: number) => harmless(source.slice(start, end).replace(/\s/g, " ").toWellFormed());
  const start = Math.max(0, position - SHOWN_CHARACTERS);
  const end = start + 2 * SHOWN_CHARACTERS;

  const before = `  ${start > 0 ? "…" : ""}${shown(start, position)}`;
  const after = `${shown(position, end)}${end < source.length ? "…" : ""}`;
  return [before + after, `${" ".repeat(textWidth(before))}^`];
}
