import assert from "node:assert/strict";
import { recordText, type TextStyle } from "../../../client/cli/record_text.ts";

const TIME = "2026-01-01T00:00:00.000Z";
const PLAIN: TextStyle = { terminal: false, colour: false, showStream: false };
const line = (msg: string, fields = {}) => JSON.stringify({ time: TIME, level: "warn", msg, ...fields });

Deno.test("a record is its time, level, message and fields, with exact digits", () => {
  const stored = line("slow", { host: "a", note: "two words", none: "" }).replace(
    "}",
    ',"id":9007199254740993,"n":[18446744073709551615]}',
  );
  assert.equal(
    recordText("api", stored, { ...PLAIN, showStream: true }),
    `${TIME} WARN  api slow host=a note="two words" none="" id=9007199254740993 n=[18446744073709551615]`,
  );
});

Deno.test("no part of a record can command the terminal or pass for another record", () => {
  const hostile = "\x1b]0;title\x07\x9b2J\r\u202e\nnext";
  const text = recordText(
    "s",
    line(`\x1b[31mred\x1b[0m${hostile}`, { [hostile]: hostile, o: { [hostile]: hostile }, e: { stack: hostile } }),
    PLAIN,
  );
  assert.match(text, /^[ -~]+(\n {4}[ -~]+)+$/);
  assert.ok(text.includes("red\\x1b]0;title\\x07"));
});

Deno.test("the stacks of an error and its cause go below the record", () => {
  const error = { message: "a", stack: "Error: a\n  at f", cause: { stack: "Error: b" } };
  assert.equal(
    recordText("s", line("m", { error }), PLAIN),
    `${TIME} WARN  m error={"message":"a","cause":{}}\n    Error: a\n      at f\n    Error: b`,
  );
});

Deno.test("JSON is the stored line, which for a terminal is escaped to the same value", () => {
  const stored = line("é\x9b\u202e😀");
  assert.equal(recordText("s", stored, { ...PLAIN, json: true }), stored);
  const shown = recordText("s", stored, { ...PLAIN, json: true, terminal: true });
  assert.ok(shown.includes("é\\u009b\\u202e😀"));
  assert.deepEqual(JSON.parse(shown), JSON.parse(stored));
});

Deno.test("a damaged line is shown as harmless text", () => {
  assert.equal(recordText("s", "\0{", PLAIN), "\\x00{");
  assert.equal(recordText("s", "null", PLAIN), "null");
});
