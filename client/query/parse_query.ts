import { levelOfWord } from "../parse/level_names.ts";
import { MAX_QUERY_DEPTH, MAX_QUERY_LENGTH } from "../protocol/limits.ts";
import { type Level, LEVELS } from "../protocol/record.ts";
import { messageOf, quoted } from "../protocol/user_error.ts";
import { numberIn } from "./leaves.ts";
import { type Comparison, type Query, QueryError, type TextQuery } from "./query.ts";
import { compileRegex } from "./regex.ts";
import { fold } from "./words.ts";

const NAME = String.raw`[\p{L}\p{N}_@$][\p{L}\p{N}_@$.\-]*`;
const FIELD = new RegExp(String.raw`(${NAME}|"(?:[^"\\]|\\.)*"):(?=[^\s)])`, "uy");
const COMPARISON = new RegExp(String.raw`(${NAME})(?<!-):?(\s*)(>=|<=|>|<)(\s*)([^\s()]*)`, "uy");
const PHRASE = /"((?:[^"\\]|\\[^])*)"/y;
const REGEX = /\/(?!\s)((?:[^\\/]|\\.)+)\/(?=[\s)]|$)/y;
const NEGATION = /-(?=[^\s)-])/y;
const OPEN_GROUP = /\((?!\))/y;
const OR = /OR(?=[\s()"]|$)/y;
const AND = /AND(?=\s+[^\s)])/y;
const SPACES = /\s*/y;

const QUOTE_IT = "To find that text, put it in quotes.";

/** Throws a `QueryError` with a position and a hint. */
export function parseQuery(source: string): Query {
  if (source.length > MAX_QUERY_LENGTH) {
    throw new QueryError(`it is over ${MAX_QUERY_LENGTH} characters`, MAX_QUERY_LENGTH, "Search for a part of it.");
  }
  return new Parser(source).parse();
}

class Parser {
  #source: string;
  #at = 0;
  #depth = 0;
  /** Brackets that opened inside a word, as in `call(a, b)`. They and their partners are text. */
  #openInText = 0;
  /** Whether syntax stands where a pasted sentence might have the same signs, as in `unknown option -x`. */
  #mayBePasted = false;

  constructor(source: string) {
    this.#source = source;
  }

  parse(): Query {
    const query = this.#alternatives(undefined);
    if (this.#at < this.#source.length) this.#fail('this ")" closes nothing', `Remove it or add its "(". ${QUOTE_IT}`);
    return this.#mayBePasted ? { kind: "or", parts: [query, phrase(this.#source)] } : query;
  }

  #alternatives(field: string | undefined): Query {
    const alternatives = [this.#terms(field)];
    for (let at = this.#at; this.#take(OR); at = this.#at) {
      alternatives.push(this.#terms(field));
      if (alternatives.some((terms) => terms.length === 0)) {
        this.#fail("OR needs a term on each side", 'Write a OR b. To find the word, write "or".', at);
      }
    }
    const parts = alternatives.map((terms): Query => terms.length === 1 ? terms[0] : { kind: "and", parts: terms });
    return parts.length === 1 ? parts[0] : { kind: "or", parts };
  }

  #terms(field: string | undefined): Query[] {
    const terms: Query[] = [];
    while (this.#take(SPACES) && this.#at < this.#source.length && !this.#sees(OR)) {
      if (this.#source[this.#at] === ")" && this.#openInText === 0) break;
      if (terms.length > 0 && this.#take(AND)) continue;

      const negated = this.#take(NEGATION);
      this.#mayBePasted ||= Boolean(negated) && !/^\s*-/.test(this.#source);
      const term = field === undefined ? this.#term() : this.#value(field);
      terms.push(negated ? { kind: "not", part: term } : term);
    }
    return terms;
  }

  #term(): Query {
    const start = this.#at;
    const comparison = this.#comparison();
    if (comparison) return comparison;

    const name = this.#take(FIELD)?.[1];
    if (name === undefined) return this.#value(undefined);
    const field = name[0] === '"' ? unquote(name.slice(1, -1)) : name;
    return this.#orAsText(field, this.#value(field), start);
  }

  #comparison(): Query | undefined {
    const start = this.#at;
    const match = this.#sees(COMPARISON);
    if (!match) return undefined;
    const [whole, field, spaceBefore, sign, spaceAfter, value] = match;
    const comparison = sign as Comparison;
    const valueAt = start + whole.length - value.length;

    if (field === "level") {
      this.#at += whole.length;
      const rank = LEVELS.indexOf(this.#level(value, valueAt));
      return { kind: "level", levels: LEVELS.filter((_, other) => satisfies(other - rank, comparison)) };
    }
    if (numberIn(value) !== undefined) {
      this.#at += whole.length;
      this.#mayBePasted ||= spaceBefore + spaceAfter !== "" && !/^\s*-/.test(this.#source);
      return this.#orAsText(field, { kind: "compare", field, comparison, number: value }, start);
    }

    // Among other words it is more likely pasted, as are `List<String>` and `a->b`.
    const isLast = start + whole.length === this.#source.trimEnd().length;
    if (isLast && !/[<>]/.test(value) && (value === "" || whole === this.#source.trim())) {
      this.#fail(`${sign} needs a number after it`, `Write ${field}${sign}500. ${QUOTE_IT}`, valueAt);
    }
  }

  /** `db:5432` is a field and its value, or, in a record with no such field, text that someone pasted. */
  #orAsText(field: string, query: Query, start: number): Query {
    const source = this.#source.slice(start, this.#at);
    if (["time", "level", "msg"].includes(field) || query.kind === "exists" || query.kind === "equal") return query;
    const asText = /\s/.test(source) ? phrase(source) : bareText(source);
    const lacksField: Query = { kind: "not", part: { kind: "exists", field } };
    return { kind: "or", parts: [query, { kind: "and", parts: [asText, lacksField] }] };
  }

  #value(field: string | undefined): Query {
    const start = this.#at;
    if (this.#take(OPEN_GROUP)) return this.#group(field, start);
    if (field !== undefined && this.#take(/=/y) && field !== "level") {
      return { kind: "equal", field, value: this.#phrase() ?? this.#word() };
    }
    if (field === "level") return this.#levels();

    const text = this.#phrase();
    if (text !== undefined) return phrase(text, field);
    const source = this.#take(REGEX)?.[1];
    if (source !== undefined) return this.#regex(source, field, start);

    const word = this.#word();
    if (!/^\*+$/.test(word)) return bareText(word, field);
    return field === undefined ? { kind: "and", parts: [] } : { kind: "exists", field };
  }

  #group(field: string | undefined, start: number): Query {
    if (++this.#depth > MAX_QUERY_DEPTH) this.#fail(`brackets go over ${MAX_QUERY_DEPTH} deep`, "Use fewer.", start);
    const openOutside = this.#openInText;
    this.#openInText = 0;
    const query = this.#alternatives(field);
    if (!this.#take(/\)/y)) this.#fail('this "(" is never closed', `Add a ")". ${QUOTE_IT}`, start);
    this.#openInText = openOutside;
    this.#depth--;
    return query;
  }

  #levels(): Query {
    let at = this.#at;
    const names = this.#phrase() ?? this.#word();
    if (names === "*") return { kind: "exists", field: "level" };
    const levels = names.split(",").map((name) => {
      const level = this.#level(name, at);
      at += name.length + 1;
      return level;
    });
    return { kind: "level", levels };
  }

  #level(name: string, at: number): Level {
    return levelOfWord(name) ?? this.#fail(`${quoted(name)} is not a level`, `Use ${LEVELS.join(", ")}.`, at);
  }

  #regex(source: string, field: string | undefined, start: number): Query {
    try {
      compileRegex(source);
    } catch (error) {
      this.#fail(messageOf(error), `Use RE2's syntax, which has no look-around or back-references. ${QUOTE_IT}`, start);
    }
    return { kind: "regex", field, source };
  }

  #phrase(): string | undefined {
    if (this.#source[this.#at] !== '"') return undefined;
    const match = this.#take(PHRASE) ??
      this.#fail("this quote is never closed", 'Add a ", or write \\" inside quotes.');
    return unquote(match[1]);
  }

  #word(): string {
    const start = this.#at;
    for (; this.#at < this.#source.length && !/\s/.test(this.#source[this.#at]); this.#at++) {
      const character = this.#source[this.#at];
      if (character === ")" && this.#openInText === 0) break;
      if (character === ")") this.#openInText--;
      if (character === "(") this.#openInText++;
    }
    return this.#source.slice(start, this.#at);
  }

  #sees(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.#source);
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    const match = this.#sees(pattern);
    if (match) this.#at += match[0].length;
    return match;
  }

  #fail(problem: string, hint: string, position: number = this.#at): never {
    throw new QueryError(problem, position, hint);
  }
}

/** Whether a difference, of the value less the bound, meets the comparison. */
export function satisfies(difference: number, comparison: Comparison): boolean {
  return difference === 0 ? comparison.endsWith("=") : difference > 0 === comparison.startsWith(">");
}

function unquote(text: string): string {
  return text.replace(/\\(["\\])/g, "$1");
}

function phrase(text: string, field?: string): TextQuery {
  return { kind: "text", field, pieces: [fold(text).trim()] };
}

function bareText(word: string, field?: string): TextQuery {
  return { kind: "text", field, pieces: fold(word).split(/\*+/) };
}
