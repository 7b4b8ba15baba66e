import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DEFAULT_COLUMNS } from "../../../client/protocol/export_format.ts";
import { csvHeader, csvRow } from "../../../server/export/csv.ts";

/** One row's cells, as a reader with this separator takes them. A quote counts only at the start of a cell. */
function cellsOf(row: string, separator = ",") {
  const cell = new RegExp(`(?:"((?:[^"]|"")*)")?([^${separator}]*)(?:${separator}|$)`, "gy");
  const text = row.slice(0, -2);
  const matches = [...text.matchAll(cell)].filter(({ index }) => index < text.length || text.endsWith(separator));
  return matches.map(([, quoted = "", bare]) => quoted.replaceAll('""', '"') + bare);
}

Deno.test("a row has the chosen fields as they were written, and the rest as JSON", () => {
  const line = '{"time":"T","level":"info","msg":"a,\\"b\\"\\nc","id":9007199254740993,"n":-1.50,' +
    '"user":{"name":"Ada","a.b":{"c":null}},"user.age":7,"_stream":"own","n":-2.50}';
  const check = (columns: string, row: string) => assert.equal(csvRow("api", line, columns.split(",")), `${row}\r\n`);

  check("msg,id,n", '"a,""b""\nc",9007199254740993,-2.50');
  check("user.name,user.age,user.a.b.c,user.none,msg.x,constructor", "Ada,7,null,,,");
  check("none", '""');
  check(
    "_stream,time,level,msg,n,user,user.age,_fields",
    [
      'api,T,info,"a,""b""\nc",-2.50,"{""name"":""Ada"",""a.b"":{""c"":null}}",7',
      '"{""id"":9007199254740993,""_stream"":""own""}"',
    ].join(","),
  );
});

Deno.test("text that a spreadsheet would run gets a quote before it, in the header too", () => {
  const cell = (msg: string) => cellsOf(csvRow("api", JSON.stringify({ msg }), ["msg"]))[0];
  for (const text of ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t1", "\r1", "  =1", "\u200b=1", "＝1"]) {
    assert.equal(cell(text), `'${text}`);
  }
  assert.deepEqual(["a=1", "a; b", "a;=1"].map(cell), ["a=1", "a; b", "a;'=1"]);
  assert.equal(csvHeader(["=x", "b"]), "'=x,b\r\n");
});

Deno.test("no cell is a formula whatever the separator, and JSON cells keep their values", () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@;,"\t\r\n a1'), maxLength: 8 });
  const property = fc.property(text, text, text, (msg, key, value) => {
    const fields = { [`k${key}`]: [value] };
    const row = csvRow("api", JSON.stringify({ time: "T", level: "info", msg, ...fields }), DEFAULT_COLUMNS);
    assert.deepEqual([cellsOf(row).length, JSON.parse(cellsOf(row)[4])], [5, fields]);

    for (const separator of [",", ";", "\t"]) {
      // A reader that does not see our quotes also starts a row at each line end.
      const rows = separator === "," ? [row] : row.split(/[\r\n]/).map((part) => `${part}\r\n`);
      for (const cell of rows.flatMap((it) => cellsOf(it, separator))) assert.doesNotMatch(cell, /^ *[=+\-@]/);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

Deno.test("a damaged line is kept as a message", () => {
  assert.equal(csvRow("api", "=oops", DEFAULT_COLUMNS), ",,api,'=oops,\r\n");
});
