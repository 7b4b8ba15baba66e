// Edits a query as text, so that what the user wrote stays as they wrote it.
import { type Level, LEVELS } from "../../protocol/record.ts";
import { parseQuery } from "../../query/parse_query.ts";
import { type Query, QueryError } from "../../query/query.ts";
import { visible } from "../../query/words.ts";

/** A longer value is searched for by its start. The hub's counts cut values a little above this. */
const LONGEST_EXACT_VALUE = 250;

const PIECE = /"(?:[^"\\]|\\[^])*"|(?<=^|[\s:(-])\/(?!\s)(?:[^\\/]|\\.)+\/(?=[\s)]|$)|[^]/g;
const PLAIN_NAME = /^[\p{L}\p{N}_@$][\p{L}\p{N}_@$.-]*$/u;
const PLAIN_VALUE = /^[\p{L}\p{N}_@.:/+-]+$/u;

export function tryParse(source: string): { query?: Query; error?: QueryError } {
  try {
    return { query: parseQuery(source) };
  } catch (error) {
    if (error instanceof QueryError) return { error };
    throw error;
  }
}

/** The parts of a query that must all match. A query with `OR` outside brackets is one such part. */
export function termsOf(source: string): string[] {
  const terms = [""];
  let depth = 0;
  // `level >= warn` is one term.
  for (const [piece] of source.replace(/(?<=^|\s)level\s*([<>]=?)\s*(?=\w+\s*$)/, "level$1").matchAll(PIECE)) {
    depth = Math.max(0, depth + Number(piece === "(") - Number(piece === ")"));
    if (depth === 0 && /^\s$/.test(piece)) terms.push("");
    else terms[terms.length - 1] += piece;
  }
  return terms.includes("OR") ? [`(${source.trim()})`] : terms.filter((term) => term !== "" && term !== "AND");
}

export function hasTerm(source: string, term: string): boolean {
  return termsOf(source).includes(term);
}

/** Adds a term, in place of its opposite. */
export function withTerm(source: string, term: string): string {
  const opposite = term.startsWith("-") ? term.slice(1) : `-${term}`;
  return [...termsOf(source).filter((other) => other !== term && other !== opposite), term].join(" ");
}

export function toggleTerm(source: string, term: string): string {
  return hasTerm(source, term) ? termsOf(source).filter((other) => other !== term).join(" ") : withTerm(source, term);
}

/** The term that finds records whose field has this value. */
export function valueTerm(field: string, value: string): string {
  const text = visible(value);
  if (field === "level" && (LEVELS as readonly string[]).includes(text)) return `level:${text}`;
  if (text.length <= LONGEST_EXACT_VALUE && !/[\r\n]/.test(text)) {
    return `${fieldName(field)}:=${PLAIN_VALUE.test(text) ? text : quote(text)}`;
  }

  // A query is one line, and of limited length. Where there are no whole words to quote, a pattern gives the start.
  const start = text.slice(0, LONGEST_EXACT_VALUE).replace(/\p{Cs}$/u, "");
  const words = (start === text ? text : start.replace(/\S*$/, "")).trim().replace(/\s+/g, " ");
  const pattern = start.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replaceAll("\n", "\\n").replaceAll("\r", "\\r");
  return `${fieldName(field)}:${words ? quote(words) : `/^${pattern}/`}`;
}

export function fieldName(field: string): string {
  return PLAIN_NAME.test(field) ? field : quote(field);
}

/** The levels that a query's level terms allow, if it has any, and the query without those terms. */
export function splitLevels(source: string): { levels: Level[] | undefined; rest: string } {
  let levels: Level[] | undefined;
  const others = termsOf(source).filter((term) => {
    const { query } = term.startsWith("level") ? tryParse(term) : {};
    if (query?.kind !== "level") return true;
    levels = (levels ?? LEVELS).filter((level) => query.levels.includes(level));
  });
  return { levels, rest: levels ? others.join(" ") : source };
}

/** The first level chosen stands alone. Choosing none, or all, is no filter. */
export function toggleLevel(source: string, level: Level): string {
  const { levels = [], rest } = splitLevels(source);
  const chosen = LEVELS.filter((other) => levels.includes(other) !== (other === level));
  return chosen.length % LEVELS.length === 0 ? rest : withTerm(rest, `level:${chosen.join(",")}`);
}

/** The query with each plain word as `*word*`, if it has any. */
export function substringForm(source: string): string | undefined {
  const terms = termsOf(source);
  const widened = terms.map((term) => term.replace(/^([\w.@$-]+:)?([\p{L}\p{N}][\p{L}\p{N}_.@-]*)$/u, widen));
  return widened.some((term, index) => term !== terms[index]) ? widened.join(" ") : undefined;
}

function widen(term: string, field: string | undefined, word: string): string {
  return field === "level:" || term.startsWith("-") ? term : `${field ?? ""}*${word}*`;
}

function quote(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}
