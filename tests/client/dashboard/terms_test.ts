import { deepEqual, equal, ok } from "node:assert/strict";
import * as fc from "fast-check";
import { typingAt } from "../../../client/dashboard/query/completion.ts";
import {
  splitLevels,
  substringForm,
  toggleLevel,
  toggleTerm,
  valueTerm,
  withTerm,
} from "../../../client/dashboard/query/terms.ts";
import { leavesOf } from "../../../client/query/leaves.ts";
import { compileMatcher } from "../../../client/query/matcher.ts";
import { parseQuery } from "../../../client/query/parse_query.ts";

const matches = (query: string, field: string, value: string) =>
  compileMatcher(parseQuery(query))(
    leavesOf(`{"time":"","level":"info","msg":"",${JSON.stringify(field)}:${JSON.stringify(value)}}`),
  );

Deno.test("a clicked value finds its record, and excluding it hides the record, whatever it holds", async () => {
  const piece = fc.constantFrom(
    "a",
    "é",
    "日",
    "😀",
    "9",
    " ",
    '"',
    "\\",
    "(",
    ")",
    "*",
    ":",
    "/",
    "-",
    "OR",
    "<",
    "\x1b[1m",
  );
  const name = fc.string({ unit: piece, minLength: 1, maxLength: 4 });
  const value = fc.tuple(
    fc.string({ unit: fc.oneof(piece, fc.constant("\n")), maxLength: 8 }),
    fc.constantFrom(1, 1, 90),
  )
    .map(([text, times]) => text.repeat(times));
  await fc.assert(
    fc.property(name, value, (field, value) => {
      const term = valueTerm(field, value);
      ok(!term.includes("\n"));
      ok(matches(withTerm("nothing OR info", term), field, value), term);
      ok(!matches(withTerm(`info ${term}`, `-${term}`), field, value), term);
      equal(toggleTerm(`info ${term}`, term), "info");
    }),
    { seed: 5, numRuns: 1500 },
  );
});

Deno.test("a term is added to the whole query, and leaves the rest as written", () => {
  equal(withTerm("a OR b", "c"), "(a OR b) c");
  equal(withTerm('"a  OR b" /x (y|\\))/ -c', "c"), '"a  OR b" /x (y|\\))/ c');
});

Deno.test("level toggles read and write the query's level terms", () => {
  deepEqual(splitLevels("a level>=error b"), { levels: ["error", "fatal"], rest: "a b" });
  deepEqual(splitLevels("a OR level:warn"), { levels: undefined, rest: "a OR level:warn" });
  equal(toggleLevel("level >= error", "warn"), "level:warn,error,fatal");
  equal(toggleLevel("a level:warn", "warn"), "a");
  equal(toggleLevel("level>trace", "trace"), "");
});

Deno.test("the substring form widens plain words only", () => {
  equal(substringForm('time host:we -x "a b" level:warn ms>5'), '*time* host:*we* -x "a b" level:warn ms>5');
  equal(substringForm("*time* host:=a"), undefined);
});

Deno.test("completion knows the term at the caret", () => {
  deepEqual(typingAt("a -host:=we", 11), { start: 3, end: 11, field: "host", prefix: "we" });
  deepEqual(typingAt("(ho) b", 3), { start: 1, end: 3, field: undefined, prefix: "ho" });
  equal(typingAt('"disk fu', 8), undefined);
  equal(typingAt("host", 2), undefined);
});
