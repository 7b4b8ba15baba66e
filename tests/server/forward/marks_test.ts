import { deepStrictEqual, notStrictEqual, ok, strictEqual } from "node:assert";
import * as fc from "fast-check";
import { toStoredLine } from "../../../client/parse/stored_line.ts";
import { hubId, markLines } from "../../../server/forward/marks.ts";

const [A, B, C] = ["aaaaaaaaaaaa", "bbbbbbbbbbbb", "cccccccccccc"];
const START = '{"time":"2026-12-21T09:30:00.123Z","level":"warn","msg":"m"';
const FROM_A = `,"_hub":"a","_via":["${A}"]`;

const atA = (line: string, maxRecordSize = 1024) => markLines(line + "\n", { name: "a", id: A, maxRecordSize });
const atB = (lines: string, remoteId?: string) => markLines(lines, { name: "b", id: B, remoteId, maxRecordSize: 1024 });

Deno.test("a record keeps its bytes, and gains its hub's name and the way that it took", () => {
  const open = `${START}, "id" : 18446744073709551615,"é":"\\u00e9"`;
  strictEqual(atA(open + "}"), `${open}${FROM_A}}\n`);
  strictEqual(atB(atA(open + "}"), C), `${open},"_hub":"a","_via":["${A}","${B}"]}\n`);
});

Deno.test("a record goes to no hub that it has left, and leaves none twice", () => {
  strictEqual(atB(atA(START + "}"), A), "");
  strictEqual(atB(atB(START + "}\n"), C), "");
  strictEqual(atB(`${START}${FROM_A},"later":1}\n`, A), "");
  ok(atB(`${START},"_hub":"${C}","_via":["${A}"]}\n`, C), "a name that looks like an id is no id");
});

Deno.test("a sender's own _hub and _via are kept under other names, and nested ones are left alone", () => {
  strictEqual(atA(`${START},"_hub":1,"_via":"x"}`), `${START},"original__hub":1,"original__via":"x"${FROM_A}}\n`);
  const nested = `${START},"inner":{"x":1${FROM_A}}`;
  strictEqual(atA(nested + "}"), `${nested}${FROM_A}}\n`);
});

Deno.test("a line that no hub wrote is forwarded as text", () => {
  const { msg, _hub } = JSON.parse(atA("written by hand"));
  deepStrictEqual([msg, _hub], ["written by hand", "a"]);
});

Deno.test("a record that was cut before counts both cuts", () => {
  const stored = toStoredLine("x".repeat(5000), { now: 0, maxRecordSize: 1024 })!;
  const line = atA(stored);
  const { msg, _truncated } = JSON.parse(line);
  strictEqual(msg.length + _truncated, 5000);
  strictEqual(line.split("_truncated").length, 2);
});

Deno.test("whatever a record holds, the other hub stores it unchanged with its marks", async () => {
  const key = fc.oneof(fc.constantFrom("_hub", "_via", "_truncated"), fc.string());
  const value = fc.oneof(fc.jsonValue(), fc.string({ unit: "grapheme", maxLength: 900, size: "max" }));
  await fc.assert(
    fc.property(fc.dictionary(key, value), fc.nat(400), (fields, count) => {
      const text = JSON.stringify({ ...fields, numbers: Array(count).fill(1) });
      const line = atB(atA(toStoredLine(text, { now: 0, maxRecordSize: 4096 })!), C).slice(0, -1);
      strictEqual(toStoredLine(line, { now: 0, maxRecordSize: 1024 }), line);
      const { _hub, _via } = JSON.parse(line);
      deepStrictEqual([_hub, _via], ["a", [A, B]]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("hubs differ if their folders or their names do", () => {
  notStrictEqual(hubId("one", "edge"), hubId("two", "edge"));
  notStrictEqual(hubId("one", "edge"), hubId("one", "core"));
});
