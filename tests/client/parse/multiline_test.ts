import { deepEqual, equal, throws } from "node:assert/strict";
import { RecordParser } from "../../../client/parse/record_parser.ts";
import { FIXED, messagesOf, recordsOf, utf8 } from "../../support/parsing.ts";
import { TRACES } from "../../support/stack_traces.ts";

const BEFORE = "2024-03-15 09:30:05 ERROR request failed";
const AFTER = "2024-03-15 09:30:06 INFO next";

function checkRecords(...records: string[]) {
  deepEqual(messagesOf(records.join("\n") + "\n"), records);
}

for (const [name, trace] of Object.entries(TRACES)) {
  Deno.test(`a trace is one record with the line before it: ${name}`, () => {
    checkRecords(AFTER, `${BEFORE}\n${trace}`, AFTER);
    checkRecords("first", `request failed\n${trace}`, "carrying on", "Done");
    checkRecords(trace, AFTER);

    const [record] = recordsOf(`${BEFORE}\n${trace}`);
    deepEqual([record.time, record.level], ["2024-03-15T09:30:05.000Z", "error"]);
  });
}

Deno.test("two traces in a row are two records", () => {
  for (const name of ["Java", "Python", "Node"]) checkRecords(TRACES[name], TRACES[name]);
});

Deno.test("ordinary neighbouring lines are never joined", () => {
  checkRecords(BEFORE, "no time on this line", "nor on this", AFTER);
  checkRecords(BEFORE, "TypeError: no frames follow", "Error: nor here", "example.com", "main.main()", AFTER);
  checkRecords("  1 apple", "  2 pears", "\tat home", "    at noon we eat (soup)");
  checkRecords(BEFORE, " * Running on port 5000", "  2024-03-15 09:30:06 indented, with a time");
  checkRecords("ERROR one", "  WARN two", " INFO three");
  checkRecords(BEFORE, "Caused by: the weather", "}", "exit status 1");
  checkRecords("Error: one", "unrelated", "the line before\nError: two\n    at f (/a.js:1:2)");
  checkRecords(BEFORE, "{", "not JSON");
});

Deno.test("indented lines go on from a line with a time or a level", () => {
  checkRecords("2024-03-15 09:30:05 UTC [7] LOG:  statement: SELECT 1\n\tFROM orders\n\tWHERE id = 2", AFTER);
  checkRecords("info: Shop.Program[0]\n      Now listening", "warn: Shop.Program[0]\n      Slow");
});

Deno.test("a printed object stays with the line that opens it", () => {
  checkRecords(`${BEFORE} {\n  "time": "2020-01-01T00:00:00Z",\n  "id": 7\n}`, AFTER);
});

Deno.test("a Python traceback that starts on a log line keeps its last line", () => {
  checkRecords(`${BEFORE}: ${TRACES.Python}`, "Done");
});

Deno.test("java.util.logging's two lines are one record with the time of one and the level of the other", () => {
  const msg = "Mar 15, 2024 9:30:05 PM com.example.Shop open\nSEVERE: failed";
  deepEqual(recordsOf(`${msg}\n`), [{ time: "2024-03-15T21:30:05.000Z", level: "error", msg }]);
});

Deno.test("a trace after a JSON line is a record of its own", () => {
  deepEqual(messagesOf(`{"msg":"a"}\n${TRACES.Node}\n{"msg":"b"}\n`), ["a", TRACES.Node, "b"]);
});

Deno.test("pretty-printed objects are one record each", () => {
  const objects = [{ level: "warn", msg: "a", list: [{ n: 1 }, {}] }, { msg: "b", at: "2020-01-01 00:00:00" }];
  const records = recordsOf(objects.map((object) => JSON.stringify(object, null, 2)).join("\n"));
  deepEqual(records.map(({ time: _, ...rest }) => rest), [objects[0], { level: "info", ...objects[1] }]);
});

Deno.test("each service of Docker Compose has its own traces", () => {
  const web = ["web-1  | ERROR failed", "web-1  | Error: no", "web-1  |     at f (/a.js:1:2)"];
  const input = [web[0], web[1], "db-1   | ready", web[2], "web-1  | next"].join("\n");
  deepEqual(messagesOf(input), [web.join("\n"), "db-1   | ready", "web-1  | next"]);
});

Deno.test("flush gives a held trace and keeps an unfinished line", () => {
  const parser = new RecordParser(FIXED);
  deepEqual(parser.push(utf8(`${BEFORE}\n${TRACES.Java}\nhalf`)), []);
  deepEqual(parser.flush().map((line) => JSON.parse(line).msg), [`${BEFORE}\n${TRACES.Java}`]);
  equal(parser.holding, true);
  parser.push(utf8(" a line"));
  deepEqual(parser.end().map((line) => JSON.parse(line).msg), ["half a line"]);
  equal(parser.holding, false);
});

Deno.test("a trace longer than a record goes on in the next, and loses nothing", () => {
  const text = BEFORE + "\n\tat shop.Cart.add(Cart.java:7)".repeat(200);
  const records = recordsOf(text, { maxRecordSize: 1024 });
  equal(records.map((record) => record.msg).join("\n"), text);
  equal(records.length < 10, true);
});

Deno.test("--multiline names the first line of each record", () => {
  const input = "stray\n## one\nmore\n\n2024-03-15 09:30:05 more\n## two\n";
  deepEqual(messagesOf(input, { multiline: "^## " }), ["stray", "## one\nmore\n\n2024-03-15 09:30:05 more", "## two"]);
  equal(recordsOf(`${BEFORE}\nmore`, { multiline: "^\\d{4}" })[0].level, "error");
});

Deno.test("a --multiline pattern that would backtrack for ever ends, and a bad one is refused", () => {
  equal(messagesOf(`${"a".repeat(3000)}!\n`.repeat(3), { multiline: "^(a+)+$" }).length, 1);
  throws(() => new RecordParser({ multiline: "(" }), /--multiline/);
});
