import assert from "node:assert/strict";
import { checkQuery } from "../../../client/cli/check_query.ts";
import { QueryCommand, queryOf } from "../../../client/cli/query_command.ts";

function parse(line: string) {
  const command = new QueryCommand().argument("[query...]").option("-n, --limit <n>").option("--timezone <zone>")
    .exitOverride().configureOutput({ writeErr() {} }).parse(line.split(" "), { from: "user" });
  return { query: queryOf(command.args), ...command.opts() };
}

Deno.test("a word with one dash belongs to the query, unless it is a short flag or a flag's value", () => {
  assert.deepEqual(parse("-healthz disk -nginx -n 5 -(a)"), { query: "-healthz disk -nginx -(a)", limit: "5" });
  assert.deepEqual(parse("-n20 --timezone -05:00 -404"), { query: "-404", limit: "20", timezone: "-05:00" });
  assert.deepEqual(parse("-- -n --force"), { query: "-n --force" });
  assert.throws(() => parse("disk --limt 5"), /unknown option '--limt'/);
});

Deno.test("the caret stands under the fault, past wide letters, control characters and a long start", () => {
  const check = (query: string, text: string, caret: string) =>
    assert.throws(() => checkQuery(query), ({ message }: Error) => {
      assert.deepEqual(message.split("\n").slice(1, 3), [text, caret]);
      return message.split("\n").length === 4;
    });

  check("level:wran x", "  level:wran x", "        ^");
  check("接続\n(a", "  接続 (a", "       ^");
  check("\x1b (a", "  \\x1b (a", "       ^");
  check(`${"a".repeat(99)} "${"b".repeat(99)}`, `  …${"a".repeat(35)} "${"b".repeat(35)}…`, `${" ".repeat(39)}^`);
});
