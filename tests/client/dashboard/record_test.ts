import { deepEqual, equal } from "node:assert/strict";
import * as fc from "fast-check";
import { toLine } from "../../../client/dashboard/feed/line.ts";
import { ansiRuns } from "../../../client/dashboard/record/ansi_runs.ts";
import { type JsonNode, parseTree } from "../../../client/dashboard/record/json_tree.ts";
import { markerOf } from "../../../client/dashboard/record/marks.ts";
import { rowContentOf } from "../../../client/dashboard/record/row_content.ts";
import { parseQuery } from "../../../client/query/parse_query.ts";

const contentOf = (text: string) => rowContentOf(toLine({ stream: "a", file: "f", offset: 0 }, text));

function valueOf({ type, text, members }: JsonNode): unknown {
  if (type === "object") return Object.fromEntries(members.map(([key, node]) => [key, valueOf(node)]));
  if (type === "array") return members.map(([, node]) => valueOf(node));
  return type === "string" ? text : JSON.parse(text);
}

Deno.test("the tree agrees with JSON.parse, and any start of the text can be read", async () => {
  await fc.assert(
    fc.property(fc.json({ stringUnit: "binary" }), fc.nat(), (json, cut) => {
      deepEqual(valueOf(parseTree(json)), JSON.parse(json));
      parseTree(json.slice(0, cut % json.length));
    }),
    { seed: 5, numRuns: 500 },
  );
  equal(parseTree('{"a":"x\\ny\\u00').members[0][1].text, "x\ny");
});

Deno.test("a row keeps digits, order and repeated keys, and folds what has several lines", () => {
  const line =
    '{"time":"2026-12-21T09:30:00.123Z","level":"warn","msg":"a\\r\\nb","z":1.10,"7":{"s":"c\\nd"},"z":1e999}';
  deepEqual(contentOf(line), {
    kind: undefined,
    message: "a",
    fields: [{ path: "z", text: "1.10" }, { path: "z", text: "1e999" }],
    folded: [{ path: "msg", text: "b" }, { path: "7.s", text: "c\nd" }],
  });
  equal(contentOf("written by hand").message, "written by hand");
});

Deno.test("colours become runs, and other escape sequences go", () => {
  const runs = ansiRuns("\x1b]8;;http://example.com\x07a\x1b[2K\x1b[38;2;1;2;3mb\x1b[0m<c>");
  deepEqual(runs.map(({ text, colour }) => [text, colour]), [["a", undefined], ["b", "1, 2, 3"], ["<c>", undefined]]);
});

Deno.test("marks cover what a query matched, in the field that it names", () => {
  const marked = (query: string, path: string, text: string) =>
    markerOf(parseQuery(query))(path, text).map(([start, end]) => text.slice(start, end));
  deepEqual(marked("out -time", "msg", "İ time OUT timeout"), ["OUT"]);
  deepEqual(marked("/o.t/", "msg", "😀 timeout"), ["out"]);
  deepEqual(marked("host:web", "host", "web-1"), ["web"]);
  deepEqual(marked("host:web", "msg", "web-1"), []);
});
