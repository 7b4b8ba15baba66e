// Random records and queries, with what each query means written as plainly as possible and apart from the product's code.
import * as fc from "fast-check";

const LEVELS = ["trace", "debug", "info", "warn", "error", "fatal"];
const WORDS = [
  ...["time", "timeout", "out", "Disk", "ERROR", "web", "1", "12", "0", "10", "kelvin", "istanbul", "sun"],
  ...[
    "café",
    "cafe\u0301",
    "ΟΔΟΣ",
    "İstanbul",
    "I\u0307stanbul",
    "\u212Aelvin",
    "ſun",
    "连接",
    "失败",
    "エラー",
    "🔥",
    "𝒜b",
  ],
];
const JOINTS = [" ", " ", " ", "", "-", ".", "_", "/", "\\", "\n", "\t", '"', ";", "\u037e", "\x1b[31m", "\u00a0"];
const FIELDS = ["msg", "host", "user", "user.name", "tags", "ms", "é"];

const word = fc.constantFrom(...WORDS);
const joined = (part: fc.Arbitrary<string>, joints: string[], most: number) =>
  fc.tuple(part, fc.array(fc.tuple(fc.constantFrom(...joints), part), { maxLength: most })).map((it) =>
    it.flat(2).join("")
  );
const text = joined(word, JOINTS, 3);

/** Stored lines, written in each way that JSON allows. Few distinct times, so that ties are common. */
export const anyLine = fc.tuple(
  fc.record({
    time: fc.tuple(fc.integer({ min: 10, max: 59 }), fc.constantFrom("000", "0000", "000001", "500"))
      .map(([minute, fraction]) => `2026-12-21T09:${minute}:00.${fraction}Z`),
    level: fc.constantFrom(...LEVELS),
    msg: text,
    host: word,
    user: fc.oneof(text, fc.record({ name: text })),
    tags: fc.array(word, { maxLength: 2 }),
    ms: fc.oneof(fc.integer({ min: -2, max: 12 }), fc.constantFrom(1.5, "10", null, true)),
    é: word,
  }, { requiredKeys: ["time", "level", "msg"] }),
  fc.constantFrom(/$^/g, /$^/g, /[^\0-~]/g, /(?<!\\)[/okw]/g),
  fc.constantFrom("", "", "", " "),
).map(([record, escaped, space]) =>
  JSON.stringify(record, null, space).replaceAll("\n", "")
    .replace(escaped, (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, "0")}`)
);

// deno-lint-ignore no-explicit-any
type Parsed = Record<string, any>;

function valuesIn(value: unknown): string[] {
  if (value === undefined) return [];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(valuesIn) : [String(value)];
}

const at = (record: Parsed, field: string) => field.split(".").reduce((value, key) => value?.[key], record);
const valuesOf = (record: Parsed, field?: string) =>
  valuesIn(field ? at(record, field) : { ...record, time: undefined });
const seen = (value: string) => value.replaceAll("\x1b[31m", "").normalize();
const lettersOf = (value: string) =>
  [...seen(value).replace(/\s+/g, " ")].map((it) => ({ "İ": "i", "ς": "σ" })[it] ?? it.toLowerCase());
const joins = (letter = " ") => /[\p{L}\p{N}\p{M}]/u.test(letter) && !"连接失败エラー".includes(letter);

function contains(value: string, term: string) {
  const [letters, pattern] = [lettersOf(value), lettersOf(term)];
  const from = (at: number, next: number): boolean => {
    if (next === pattern.length) return !(joins(pattern.at(-1)) && joins(letters[at]));
    if (pattern[next] !== "*") return letters[at] === pattern[next] && from(at + 1, next + 1);
    return from(at, next + 1) || (at < letters.length && letters[at] !== " " && from(at + 1, next));
  };
  return letters.some((_, start) => !(joins(pattern[0]) && joins(letters[start - 1])) && from(start, 0));
}

export interface ReferenceQuery {
  source: string;
  matches(record: Parsed): boolean;
}

const quote = (value: string) => `"${value.replace(/["\\]/g, "\\$&")}"`;
const field = fc.option(fc.constantFrom(...FIELDS), { nil: undefined, freq: 2 });
const inField = (field: string | undefined, source: string, test: (value: string) => boolean): ReferenceQuery => ({
  source: field ? `${field}:${source}` : source,
  matches: (record) => valuesOf(record, field).some(test),
});
const fragment = fc.tuple(word, fc.nat(3)).map(([word, cut]) => [...word].slice(cut, cut + 4).join("") || word);
const star = fc.constantFrom("", "*");

const term: fc.Arbitrary<ReferenceQuery> = fc.oneof(
  fc.tuple(field, joined(word, ["-", ".", "_", "/", ";", ""], 1))
    .map(([field, term]) => inField(field, term, (value) => contains(value, term))),
  fc.tuple(field, fc.tuple(star, joined(fragment, ["*", "-"], 1), star).map((it) => it.join("")))
    .map(([field, term]) => inField(field, term, (value) => contains(value, term))),
  fc.tuple(field, joined(word, [" ", '"', "\\"], 1))
    .map(([field, term]) => inField(field, quote(term), (value) => contains(value, term))),
  fc.tuple(
    field,
    fc.constantFrom("time?o", "^sun$", "kelv.n", "dis+k", "\\d\\d", "web|out", "[a-e]{3}", "e\\.0", "x*out"),
  )
    .map(([field, source]) => inField(field, `/${source}/`, (value) => new RegExp(source, "iu").test(seen(value)))),
  fc.tuple(fc.constantFrom("host", "tags", "user.name"), word)
    .map(([field, term]) => inField(field, `=${quote(term)}`, (value) => seen(value) === seen(term))),
  fc.constantFrom(...FIELDS).map((field) => ({
    source: `${field}:*`,
    matches: (it: Parsed) => at(it, field) !== undefined,
  })),
  fc.integer({ min: -2, max: 12 }).map((bound) => ({
    source: `ms>${bound}`,
    matches: ({ ms }: Parsed) => (typeof ms === "number" || typeof ms === "string") && Number(ms) > bound,
  })),
  fc.nat(5).map((rank) => ({
    source: `level>=${LEVELS[rank]}`,
    matches: (it: Parsed) => LEVELS.indexOf(it.level) >= rank,
  })),
);

export const anyQuery = fc.letrec<{ query: ReferenceQuery }>((tie) => ({
  query: fc.oneof(
    { maxDepth: 2 },
    { weight: 3, arbitrary: term },
    tie("query").map((it) => ({ source: `-(${it.source})`, matches: (record: Parsed) => !it.matches(record) })),
    fc.tuple(tie("query"), fc.constantFrom(" ", " OR "), tie("query")).map(([a, joint, b]) => ({
      source: `(${a.source}${joint}${b.source})`,
      matches: (it: Parsed) => joint === " " ? a.matches(it) && b.matches(it) : a.matches(it) || b.matches(it),
    })),
  ),
})).query;
