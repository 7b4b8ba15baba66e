import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { HIGHEST_RECORD_LIMIT } from "../../../client/protocol/limits.ts";
import { LineCheck } from "../../../server/verify/line_check.ts";
import { line } from "../../support/pipeline.ts";

const start = '{"time":"2024-02-29T00:00:00.000Z","level":"info","msg":"x"';
const GOOD = [line("é"), line("x".repeat(70_000)), `${start}, "a": ${"[".repeat(200)}${"]".repeat(200)}}\n`];
const BAD = ["\n", "text\n", `${start}\n`, `${start},"msg":"y"}\n`, `${start}}\r\n`, "\0\0\n", '{"msg":"x"}\n'];

Deno.test("lines are judged the same however the bytes are cut", () => {
  const lines = fc.array(fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom(...GOOD).map((text) => ({ bytes: Buffer.from(text), isGood: true })) },
    fc.constantFrom(...BAD, line("\xff")).map((text) => ({ bytes: Buffer.from(text, "latin1"), isGood: false })),
  ));
  const property = fc.property(lines, fc.integer({ min: 30, max: 200_000 }), (lines, step) => {
    const file = Buffer.concat([...lines.map(({ bytes }) => bytes), Buffer.from("half")]);
    const check = new LineCheck();
    for (let at = 0; at < file.length; at += step) check.push(file.subarray(at, at + step));

    const good = lines.filter(({ isGood }) => isGood).length;
    assert.deepEqual([check.records, check.badLines, check.unfinishedBytes], [good, lines.length - good, 4]);
    const first = lines.findIndex(({ isGood }) => !isGood);
    const offset = lines.slice(0, first).reduce((sum, { bytes }) => sum + bytes.length, 0);
    assert.deepEqual(
      [check.firstBad?.number, check.firstBad?.offset],
      first < 0 ? [undefined, undefined] : [first + 1, offset],
    );
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

Deno.test("a line longer than any record is bad, and the next is still read", () => {
  const check = new LineCheck();
  check.push(Buffer.from(line("x".repeat(HIGHEST_RECORD_LIMIT)) + line("next")));
  assert.deepEqual([check.firstBad?.reason, check.records], ["is longer than any record", 1]);
});
