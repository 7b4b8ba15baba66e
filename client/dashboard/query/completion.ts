import { LEVELS } from "../../protocol/record.ts";
import type { Facet } from "../hub/counts.ts";
import { fieldName, valueTerm } from "./terms.ts";

const MAX_SUGGESTIONS = 10;

const TERM_AT_END = /(?<=^|[\s(])(-?)(?:([\p{L}\p{N}_@$][\p{L}\p{N}_@$.-]*|"[^"]*"):=?)?([^\s()"]*)$/u;

/** The term that is being typed: a field's name, or with `field` one of its values. */
export interface Typing {
  start: number;
  end: number;
  field: string | undefined;
  prefix: string;
}

export interface Suggestion {
  label: string;
  /** Replaces the term. */
  text: string;
  count?: number;
}

export function typingAt(source: string, caret: number): Typing | undefined {
  const before = source.slice(0, caret);
  const isInQuotes = before.replace(/\\./g, "").split('"').length % 2 === 0;
  const match = TERM_AT_END.exec(before);
  if (!match || isInQuotes || /^[^\s)]/.test(source.slice(caret))) return undefined;
  const [, minus, field, prefix] = match;
  return { start: match.index + minus.length, end: caret, field: field?.replace(/^"|"$/g, ""), prefix };
}

export function suggestionsFor({ field, prefix }: Typing, facets: readonly Facet[]): Suggestion[] {
  if (field === "level") {
    const earlier = prefix.slice(0, prefix.lastIndexOf(",") + 1);
    const levels = LEVELS.map((level) => ({ label: level, text: `level:${earlier}${level} ` }));
    return best(levels, prefix.slice(earlier.length));
  }
  if (field === undefined) {
    const named = facets.filter((facet) => facet.field !== "time");
    return best(named.map(({ field, count }) => ({ label: `${field}:`, text: `${fieldName(field)}:`, count })), prefix);
  }
  const values = facets.find((facet) => facet.field === field)?.values ?? [];
  return best(values.map(({ value, count }) => ({ label: value, text: `${valueTerm(field, value)} `, count })), prefix);
}

/** Those that start with the prefix, and then those that have it at the start of a later word. */
function best(suggestions: Suggestion[], prefix: string): Suggestion[] {
  const wanted = prefix.toLowerCase();
  const starting = suggestions.filter(({ label }) => label.toLowerCase().startsWith(wanted));
  const inside = suggestions.filter(({ label }) =>
    label.toLowerCase().split(/[\s./_-]/).some((word) => word.startsWith(wanted))
  );
  return [...new Set([...starting, ...inside])].slice(0, MAX_SUGGESTIONS);
}
